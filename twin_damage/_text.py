"""Read text files however they were saved."""

from pathlib import Path

from twin_damage.errors import InputError

_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_be", "utf_16_le", "utf_32", "cp1252"]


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
    from charset_normalizer import from_bytes

    known = [encoding, "utf_16", "utf_32"] if encoding else _ENCODINGS
    found = from_bytes(data, cp_isolation=known, threshold=1.0, preemptive_behaviour=False).best()
    if found is None or "\0" in (text := str(found)):
        raise InputError(
            f"{path} is not a text file{f' in the encoding {encoding}' * bool(encoding)}"
        )
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return text, found.encoding == "cp1252" and not encoding
