"""Bytes to text."""

import codecs
import re

from schemas.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp874", "cp932", "cp949", "cp950", "gb18030"]
_SAMPLE = 1 << 16
MIXED = "utf-8 and cp1252"


def decode(data: bytes, encoding: str | None, file: str) -> tuple[str, str]:
    """The text, with plain line ends, and the name of its encoding."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    sure = marked or ("utf-8" if encoding and data.startswith(codecs.BOM_UTF8) else encoding) or _wide(data)
    name = sure or "utf-8"
    try:
        text = data.decode(name)
    except UnicodeError as error:
        if sure:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{file}, line {line}: not valid {name}. Set `encoding` to the right one."
            ) from None
        text, name = _legacy(data, file)
    head = text[:_SAMPLE]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise _not_text(file)
    text = text.removeprefix("\ufeff").replace("\x00", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), name


def _wide(data: bytes) -> str | None:
    """UTF-16 with no mark shows by the zero in every other byte."""
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    if odd.count(0) > len(odd) / 2 > even.count(0) * 5:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) * 5 else None


def _legacy(data: bytes, file: str) -> tuple[str, str]:
    lines = re.findall(rb"(?m)^[^\n\x80-\xff]*[\x80-\xff].*", data)
    sample = b"\n".join(lines[:2000])
    text = sample.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall("[^\x00-\x7f]", text)) >= 2 * stray:
        escaped = data.decode("utf-8", "surrogateescape")
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return escaped.translate(western), MIXED
    # Western text has accents here and there; other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    name = "cp1252"
    if sum(runs) > 1.5 * len(runs):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        name = best.encoding if best else name
    try:
        return data.decode(name), name
    except UnicodeError:
        raise _not_text(file) from None


def _not_text(file: str) -> InputError:
    return InputError(
        f"{file}: not a workbook, Parquet, or text in a known encoding. If it is text, set `encoding`."
    )
