"""Read text files however they were saved."""

import codecs
from pathlib import Path

import chardet

from twin_damage.errors import InputError

_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
_END_OF_FILE = b"\x1a"  # which old programs of DOS append


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, unless it is longer than `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit else file.read(limit + 1)
            if len(data) > limit or path.stat().st_size > limit:
                raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """Return text with plain line ends, and whether Windows-1252 was assumed, as not Unicode."""
    data = data.rstrip(_END_OF_FILE)
    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1)["encoding"]
    if not (name := encoding or found):
        raise InputError(f"{path} is not a text file")
    try:
        text = data.decode(name, errors="replace")
    except LookupError:
        raise InputError(f"there is no text encoding named {name}") from None
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return text, not encoding and codecs.lookup(name).name == "cp1252"
