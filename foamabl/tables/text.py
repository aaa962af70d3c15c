"""Text files in any encoding, with any line ends, plain or gzipped."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from foamabl import limits
from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"II*\x00": "a TIFF raster. Name a text file",
    b"MM\x00*": "a TIFF raster. Name a text file",
}
# Python's UTF-8 decoder escapes each byte that it cannot read; this gives them their Windows-1252 meaning.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_BLOCK = 1 << 20


def _encoding(path: Path, head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for mark, what in _NOT_TEXT.items():
        if head.startswith(mark):
            raise InputError(f"{path} is {what}.")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.45 * len(head) and min(even, odd) == 0 and head[:64].decode("latin-1").isascii():
        return "utf-16-le" if odd else "utf-16-be"
    controls = sum(head.count(byte) for byte in (*range(1, 9), *range(14, 26)))
    if controls > max(8, 0.04 * len(head)):
        raise InputError(f"{path} is a binary file. Name a text file, or export this one as text.")
    return "utf-8-sig"


def _decoded(path: Path, file: Any) -> IO[str]:
    if file.peek(2).startswith(b"\x1f\x8b"):
        file = io.BufferedReader(gzip.GzipFile(fileobj=file))
    encoding = _encoding(path, file.peek(4096)[:4096])
    return io.TextIOWrapper(file, encoding, errors="surrogateescape" if encoding == "utf-8-sig" else "replace")


def _mend_bytes(block: str) -> str:
    try:
        block.encode()
    except UnicodeEncodeError:
        return block.translate(_WINDOWS)
    return block


def _check_lines(path: Path, block: str) -> None:
    start = 0
    while len(block) - start > limits.MAX_LINE_LENGTH:
        start = block.rfind("\n", start, start + limits.MAX_LINE_LENGTH + 1) + 1
        if start == 0:
            raise InputError(
                f"{path} has a line of more than {limits.MAX_LINE_LENGTH:,} characters. Save it with one record per "
                "line."
            )


def text_blocks(path: PathLike, *, lines: bool = True, quiet: bool = False) -> Iterator[str]:
    """The file in pieces of about a megabyte, with "\\n" for every line end.

    With `lines`, a piece holds whole lines of limited length. With `quiet`, bytes that are not UTF-8 raise no warning.
    """
    path = Path(path)
    size = 0
    try:
        with path.open("rb") as file, _decoded(path, file) as stream:
            while block := stream.read(_BLOCK):
                if lines:
                    block += stream.readline(limits.MAX_LINE_LENGTH + 1)
                    _check_lines(path, block)
                size += len(block)
                if size > limits.MAX_UNPACKED_BYTES:
                    raise InputError(
                        f"{path} holds more than {limits.MAX_UNPACKED_BYTES:,} characters. Split it into smaller files."
                    )
                mended = block if block.isascii() else _mend_bytes(block)
                if mended is not block and not quiet:
                    quiet = True
                    warn(
                        f"{path} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.",
                        Kind.INPUT,
                    )
                yield mended.replace("\0", "")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read ({error}). Check the file, or copy it again.") from error


def read_text(path: PathLike) -> str:
    """The whole file, whether it is UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return "".join(text_blocks(path, lines=False))


def read_head(path: PathLike) -> str:
    """The first megabyte, by which a format is recognised."""
    return next(text_blocks(path, lines=False, quiet=True), "")
