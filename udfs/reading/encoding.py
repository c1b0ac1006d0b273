"""Detecting the encoding of a text file."""

import codecs
import re
from typing import IO

from ..errors import InputError
from .table import NotSuchData

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_BLOCK_BYTES = 1 << 20
_COMMON_CHINESE = re.compile(rb"[\xa1-\xf7][\xa1-\xfe]|[\x81-\xfe][0-9][\x81-\xfe][0-9]")
_LATIN_PAIR_IN_WORD = re.compile(rb"[a-zA-Z][\xdf-\xfc]{2}[a-z]")


def detect_encoding(source: str, stream: IO[bytes], declared: str | None) -> tuple[str, bool]:
    """Return the encoding, and whether it is only a guess. A byte-order mark wins over the setting."""
    block = stream.read(_BLOCK_BYTES)
    for mark, name in _MARKS:
        if block.startswith(mark):
            return name, False
    start = block[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 > 4 * min(even, odd):
        return ("utf-16-be" if even > odd else "utf-16-le"), False
    if declared:
        return declared, False
    if even + odd > len(start) / 100 or (block and not start):
        raise NotSuchData(f"{source} is not text, Parquet, xlsx, gzip or zip. Export it as one of those.")
    # A long file may be plain ASCII up to one remark near its end.
    unbroken = 0
    while block and block.isascii() and unbroken < 4:
        unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + 1
        block = stream.read(_BLOCK_BYTES)
    block += stream.read(4096)
    if _decodes(block, "utf-8"):
        return "utf-8", False
    high = len(block) - len(block.decode("ascii", "ignore"))
    paired = 2 * (len(_COMMON_CHINESE.findall(block)) - len(_LATIN_PAIR_IN_WORD.findall(block)))
    if paired >= 0.7 * high and _decodes(block, "gb18030"):
        return "gb18030", True
    # No western word has four accents in a row.
    foreign = re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\xa0-\xbf]", block)
    if foreign:
        near = block[max(foreign.start() - 20, 0) : foreign.end() + 20].decode("ascii", "replace")
        raise InputError(
            f'{source}: the text near "{" ".join(near.split())}" is not all UTF-8, Windows-1252 or GB18030. '
            "Set file.encoding in the config, such as cp1251 or shift_jis."
        )
    return "cp1252", True


def _decodes(block: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(block)
    except UnicodeDecodeError:
        return False
    return True
