#!/bin/sh
# The steps of the image, as root on Debian 13. They are a script so that they can be rehearsed
# without a container engine: see docs/install.md.
set -eu
home=/opt/twin_damage
[ "$(uname -m)" = x86_64 ] || { echo "the image needs --platform linux/amd64" >&2; exit 1; }

export DEBIAN_FRONTEND=noninteractive
apt-get update
apt-get install -y --no-install-recommends python3 python3-venv python3-dev ca-certificates \
    $(grep -v '^#' "$home/.ci/packages.txt")
rm -rf /var/lib/apt/lists/*

# A regular install, so that the image runs under any user and with a read-only root.
python3 -m venv "$home/.venv"
# VTK is large, and only the tests use it.
grep -v '^vtk==' "$home/.ci/requirements.txt" >"$home/.venv/requirements.txt"
"$home/.venv/bin/pip" install --no-cache-dir --no-deps -r "$home/.venv/requirements.txt"
"$home/.venv/bin/pip" install --no-cache-dir --no-deps --require-hashes -r "$home/.ci/bundled.txt"
"$home/.venv/bin/pip" install --no-cache-dir --no-deps --no-build-isolation "$home"
"$home/.venv/bin/sphinx-build" -q -W -d /tmp/doctrees "$home/docs" "$home/site"
rm -rf /tmp/doctrees

useradd --create-home --uid 1000 twin
install -d -o twin -g twin /work
