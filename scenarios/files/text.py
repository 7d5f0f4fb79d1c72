"""From a path to UTF-8 text, however the file was saved."""

import codecs
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from netsim import InputError

MAX_BYTES = 8_000_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text(NamedTuple):
    utf8: bytes
    """With no byte-order mark, and \\n for every line end."""
    encoding: str


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        if (size := path.stat().st_size) > limit:
            raise InputError(f"{path} has {size:,} bytes, past the limit of {limit:,}.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None


def decode(data: bytes) -> Text:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    try:
        if encoding != "utf-8" or not _is_utf8(data):
            data = data.decode(encoding).encode()
    except UnicodeError as error:
        raise InputError(f"it is not {encoding} text ({error}). Save it as UTF-8.") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Text(data, encoding)


def _is_utf8(data: bytes) -> bool:
    """Without the copy that decoding makes."""
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:
        text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)])
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True
