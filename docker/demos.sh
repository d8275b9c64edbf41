#!/bin/sh
# Run every demo; they write to results/ in the present folder.
set -eu
for demo in "$(dirname "$0")"/../demos/demo_*.py; do
    echo "== $(basename "$demo")"
    python "$demo"
done
