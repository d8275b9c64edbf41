"""What a result says when it has used a model outside the range in which that was tested.

`inputs` judges what is known before a run, and `histories` what the specimen then went through.
docs/limits.md lists the ranges, each with its evidence.
"""

from collections.abc import Mapping

PREFIX = "outside the tested range: "


def those_that_apply(notes: Mapping[str, object]) -> list[str]:
    """Return the notes whose conditions are true, as warnings."""
    return [PREFIX + note for note, applies in notes.items() if applies]
