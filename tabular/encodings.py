"""Telling how a text file that does not say so is encoded."""

import codecs
import re
import warnings
from typing import BinaryIO

from renewalkit.symbolic.errors import InputError

LINES_SAMPLED = 2000
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets write. A few words cannot tell these from the dozens of others.
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "big5", "cp949"]
_ANOTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
# A capital and small letters, which in cp1251 lie in ranges of their own.
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xdf\xa8]?[\xe0-\xff\xb8]+|[\xc0-\xdf\xa8]+")
_KANA = re.compile("[ぁ-ヶ]")
_HANGUL_OR_ASCII = re.compile("[\0-\x7f가-힣]+")


def detected_encoding(file: BinaryIO, name: str) -> str:
    start = file.read(4096)
    for mark, encoding in _BOMS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    file.seek(0)
    foreign: dict[int, bytes] = {}
    in_utf8 = strays = 0
    for number, line in enumerate(file, start=1):
        if line.isascii():
            continue
        text = line.decode("utf-8", "surrogateescape")
        broken = sum("\udc80" <= character <= "\udcff" for character in text)
        in_utf8 += sum(character > "\x7f" for character in text) - broken
        strays += broken
        if broken and len(foreign) < LINES_SAMPLED:
            foreign[number] = line
    if not foreign:
        return "utf-8-sig"
    first = min(foreign)
    if in_utf8 > strays or start.startswith(codecs.BOM_UTF8):
        raise InputError(
            f"it is UTF-8 but for a stray byte in line {first}. Retype that line, or give "
            "--encoding."
        )
    encoding = _code_page(b"".join(foreign.values()))
    shown = foreign[first].decode(encoding, "replace").strip()[:60]
    warnings.warn(
        f"{name} is not UTF-8, and was read as {encoding}: line {first} is {shown!r}. "
        "If that is wrong, give --encoding.",
        UnicodeWarning,
        stacklevel=2,
    )
    return encoding


def _code_page(sample: bytes) -> str:
    if len(_KANA.findall(_decoded(sample, "cp932"))) > 1:
        return "cp932"
    # Accents among ASCII letters are Western; detection needs whole words of another script.
    if not _ANOTHER_SCRIPT.search(sample):
        return "cp1252"
    if all(map(_CYRILLIC_WORD.fullmatch, re.findall(rb"[\x80-\xff]+", sample))):
        return "cp1251"
    # Korean text is all syllables; Chinese text, read as Korean, is not.
    if not _HANGUL_OR_ASCII.fullmatch(_decoded(sample, "euc-kr")) and _decoded(sample, "gb2312"):
        return "gbk"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return str(best.encoding) if best else "cp1252"


def _decoded(sample: bytes, encoding: str) -> str:
    try:
        return sample.decode(encoding)
    except UnicodeDecodeError:
        return ""
