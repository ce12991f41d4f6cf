"""Compressed files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import IO, Any

import pyarrow as pa

from schemas.errors import InputError
from tasks.intake.cells.grid import MOST_FILE_BYTES

_BLOCK = 1 << 24
_DAMAGE = (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, pa.ArrowException)


def unpacked(data: bytes, file: str) -> bytes:
    """What a gzip, bzip2, xz or Zstandard file holds, or a zip archive of one file. Else `data` itself."""
    try:
        if (stream := _open(data, file)) is None:
            return data
        whole = io.BytesIO()
        while block := stream.read(_BLOCK):
            if whole.tell() + len(block) > MOST_FILE_BYTES:
                raise InputError(
                    f"{file}: expands to more than the limit of {MOST_FILE_BYTES / 1e9:g} GB. "
                    "Split it, and name the parts with a pattern."
                )
            whole.write(block)
        return whole.getvalue()
    except _DAMAGE:
        raise InputError(
            f"{file}: cannot be decompressed. Is it cut off, damaged or protected by a password?"
        ) from None


def _open(data: bytes, file: str) -> IO[bytes] | Any:
    source = io.BytesIO(data)
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=source)
    if re.match(rb"BZh[1-9]1AY&SY", data):
        return bz2.BZ2File(source)
    if data.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(source)
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        return pa.CompressedInputStream(pa.BufferReader(data), "zstd")
    if not (data.startswith(b"PK\x03\x04") and zipfile.is_zipfile(source)):
        return None
    archive = zipfile.ZipFile(source)
    names = [each for each in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.", each)]
    if {"[Content_Types].xml", "mimetype", "content.xml", "xl/workbook.xml"} & set(names):
        return None
    if len(names) != 1:
        raise InputError(
            f"{file}: an archive of {len(names)} files. Unpack it, and name them with a pattern."
        )
    return archive.open(names[0])
