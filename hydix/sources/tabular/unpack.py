"""Bytes into the plain files they hold, and those into text, within the size limits."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from hydix.model.errors import InputError
from hydix.sources.reading import UnknownLayoutError

MAX_BYTES = 500_000_000
MAX_DOCUMENT_BYTES = 100_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000
MAX_MEMBERS = 2_000
_MAX_DEPTH = 3

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_EMPTY_ZIP = b"PK\x05\x06"
_ENCRYPTED_FLAG = 1
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, RuntimeError)


def too_large(limit: str) -> InputError:
    """Return the refusal of a file beyond `limit`."""
    return InputError(f"it is beyond the limit of {limit}; split it into smaller files")


def unpack(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file in an archive; for any other file, itself with no name."""
    if len(data) > MAX_BYTES:
        raise too_large(f"{MAX_BYTES // 10**6} MB")
    try:
        yield from _Unpacker().files("", data, 0)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("the archive is damaged or cut off; download or pack it again") from None


def is_workbook(data: bytes) -> bool:
    """Tell whether `data`, which `unpack` gave, is an XLSX workbook."""
    return data.startswith(_ZIP)


class _Unpacker:
    """Counts bytes and members across nested archives."""

    def __init__(self) -> None:
        self._bytes = 0
        self._members = 0

    def files(self, name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if not data.startswith((_GZIP, _ZIP, _EMPTY_ZIP)):
            yield name, data
        elif depth == _MAX_DEPTH:
            raise InputError(f"it nests archives more than {_MAX_DEPTH} deep; unpack it first")
        elif data.startswith(_GZIP):
            yield from self.files(name, self._gunzip(data), depth + 1)
        else:
            yield from self._unzip(name, data, depth)

    def _gunzip(self, data: bytes) -> bytes:
        # The size in a gzip trailer wraps at 4 GB, so count first, and keep nothing while counting.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while chunk := stream.read(1 << 20):
                self._spend(len(chunk), 0)
        return gzip.decompress(data)

    def _unzip(self, name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            self._spend(sum(member.file_size for member in members), len(members))
            if any(member.flag_bits & _ENCRYPTED_FLAG for member in members):
                raise InputError("the archive has a password; unpack it first")
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                yield name, data
                return
            if "mimetype" in names and "content.xml" in names:
                raise UnknownLayoutError("it is an OpenDocument file; save it as XLSX or CSV")
            for member in members:
                path = PurePosixPath(member.filename)
                if not (member.is_dir() or path.name.startswith((".", "~$")) or "__MACOSX" in path.parts):
                    with archive.open(member) as stream:
                        content = stream.read(member.file_size + 1)
                    yield from self.files(f"{name}/{path}".lstrip("/"), content, depth + 1)

    def _spend(self, size: int, members: int) -> None:
        self._bytes += size
        self._members += members
        if self._bytes > MAX_BYTES:
            raise too_large(f"{MAX_BYTES // 10**6} MB unpacked")
        if self._members > MAX_MEMBERS:
            raise too_large(f"{MAX_MEMBERS:,} files in an archive")


def decode(data: bytes) -> str:
    """Return the text of UTF-8, UTF-16 or Windows-1252 bytes, with plain line ends and no byte-order mark."""
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise UnknownLayoutError(f"it is {kind}, which Hydix does not read; save the data as CSV or XLSX")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:200]
    if encoding is None and start.count(0) > len(start) // 4:
        # UTF-16 without a mark: a Latin letter's zero byte comes second if it is little-endian.
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("its UTF-16 text is damaged or cut off; download or save it again") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        error = UnknownLayoutError if "\0" in text[:200] else InputError
        raise error("it is not text, or is damaged; give a sound CSV, XLSX, XML or JSON file")
    return mend(text).replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def mend(text: str) -> str:
    """Undo a program's reading of UTF-8 as Windows-1252, which turns € into â‚¬."""
    if any(sign in text[:5000] for sign in ("Ã", "â‚¬", "ï»¿", "Â")):
        try:
            return text.encode("cp1252").decode("utf-8")
        except UnicodeError:
            pass
    return text
