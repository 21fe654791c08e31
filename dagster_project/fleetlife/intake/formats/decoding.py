"""Bytes to text. Only a byte-order mark or valid UTF-8 is certain; any other choice is reported to the user."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import islice

from fleetlife.errors import UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 200_000
_PLAUSIBLE_SHARE = 0.9
# With fewer plausible words than this, a general detector chooses among the other code pages.
_LEAST_SHARE = 0.6

# What a word with non-ASCII letters looks like when its code page is the right one. Earlier pages win ties.
_WESTERN = "àâäáãåæçèéêëíîïñóôöõøœúùûüÿß"
_CENTRAL = "áäąăâčćçďéěęëíîĺľłňńóôöőŕřšśşťţúůüűýžźż"


def _latin_word(accented: str) -> re.Pattern[str]:
    lower, upper = f"a-z{accented}", f"A-Z{accented.replace('ß', '').upper()}ß"
    return re.compile(rf"(?!.*[^\x00-\x7f]{{4}})(?:[{upper}]+|[{upper}]?[{lower}]+|[A-Za-z]*[°ºªµ²³][A-Za-z]*|[€£§×±])")


_WORD_OF_PAGE = {
    "cp1252": _latin_word(_WESTERN),
    "cp1256": re.compile(r"[\u0621-\u0652]+|[A-Za-z]*[a-zàâçèéêëîïôùûü]+"),
    "cp1250": _latin_word(_CENTRAL),
    "cp1251": re.compile(r"[А-ЯЁІЇЄ]+|[А-ЯЁІЇЄ]?[а-яёіїє]+|№"),
    "cp850": _latin_word(_WESTERN),
    "mac_roman": _latin_word(_WESTERN),
}
# The codes of punctuation and of the characters in daily use: kana and level 1 kanji, hangul, and level 1 hanzi.
_EVERYDAY_CODES = {
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "cp949": ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)),
    "gb18030": ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7FE)),
}
# A Korean syllable, taken apart: a single consonant, a usual vowel, and perhaps a usual final consonant.
_USUAL_SYLLABLE = re.compile(
    "[\u1100\u1102\u1103\u1105-\u1107\u1109\u110b\u110c\u110e-\u1112]"
    "[\u1161\u1162\u1165-\u1167\u1169\u116a\u116d\u116e\u1172\u1173\u1175]"
    "[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
_FEWEST_USUAL_SYLLABLES = 3
# Chinese with this many different characters always has some beyond Korean's codes.
_MANY_SYLLABLES = 20
_SAMPLE_LINES = 500
_CHARSET = re.compile(rb"""(?i)(?:charset|encoding)\s*=\s*["']?([\w-]+)""")
_BODY = re.compile(rb"(?i)<table\b")
# Browsers and Excel read these labels as the Windows code pages that extend them (WHATWG Encoding Standard).
_MEANT_ON_THE_WEB = {
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "iso8859-11": "cp874",
    "tis-620": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
_WORD_BREAK = re.compile(r"[\x00-\x40\x5b-\x60\x7b-\x7f\xa0’‘“”«»–—…،؛؟]+")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a note if its encoding had to be assumed."""
    certain = _declared_encoding(content) or encoding
    try:
        return content.decode(certain or "utf-8").lstrip("\ufeff"), None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if error.reason in ("unexpected end of data", "truncated data") and (certain or _has_utf8_letters(content)):
            raise UnreadableError(
                "the file ends in the middle of a character, as if half copied. Copy it again."
            ) from None
        if certain:
            raise UnreadableError(f"line {line} is not valid {certain}. Correct encoding under [[source]].") from None
    if _has_utf8_letters(content):
        note = f"The file is UTF-8 with stray bytes from line {line} on, which were read as cp1252."
        return content.decode("utf-8-sig", errors="fleetlife.cp1252"), note
    page = _likeliest_code_page(content)
    note = f"The encoding is not UTF-8; {page} was assumed. If names look wrong, set encoding under [[source]]."
    return content.decode(page, errors="replace"), note


def page_encoding(content: bytes, header_label: str | None = None) -> str | None:
    """Web pages often state one encoding and write another, so the statement must fit, and valid UTF-8 beats it."""
    stated = _CHARSET.search(_BODY.split(content[:_SAMPLE_BYTES], maxsplit=1)[0])
    for label in filter(None, ("utf-8", header_label, stated and stated[1].decode())):
        with suppress(ValueError, LookupError):
            name = codecs.lookup(label.lower().removeprefix("x-").replace("windows-", "cp")).name
            if not name.startswith(("utf-16", "utf-32")):  # Text in which this label could be read is neither.
                content.decode(encoding := _MEANT_ON_THE_WEB.get(name, name))
                return encoding
    return None


def _declared_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:1000]
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 and others.count(0) < len(others) / 20:
            return encoding
    return None


def _has_utf8_letters(content: bytes) -> bool:
    text = content[:_SAMPLE_BYTES].decode("utf-8", errors="replace")
    invalid = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) >= max(2 * invalid, 1) or content.startswith(codecs.BOM_UTF8)


def _likeliest_code_page(content: bytes) -> str:
    sample = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]*", content)))
    sample = sample[:_SAMPLE_BYTES]

    def plausible_share(page: str) -> float:
        words = [word for word in _WORD_BREAK.split(sample.decode(page, errors="replace")) if not word.isascii()]
        return sum(bool(_WORD_OF_PAGE[page].fullmatch(word)) for word in words) / len(words) if words else 1.0

    shares = {page: plausible_share(page) for page in _WORD_OF_PAGE}
    best = "cp1252" if shares["cp1252"] >= _PLAUSIBLE_SHARE else max(shares, key=shares.__getitem__)
    is_other_alphabet = best in ("cp1256", "cp1251") and shares[best] >= _PLAUSIBLE_SHARE
    if not is_other_alphabet and (page := _east_asian_page(content)):
        return page
    if shares[best] >= _LEAST_SHARE:
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(
        content[:_SAMPLE_BYTES],
        cp_isolation=["cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254", "cp1255", "cp1257"],
    ).best()
    return guess.encoding if guess else best


def _east_asian_page(content: bytes) -> str | None:
    """The page under which the text is whole words of everyday characters. Short files defeat general detectors."""
    lines = b"\n".join(islice((found[0] for found in re.finditer(rb"[\x80-\xff][^\n]*", content)), _SAMPLE_LINES))
    for page, ranges in _EVERYDAY_CODES.items():
        try:
            text = lines.decode(page)
        except UnicodeDecodeError:
            continue
        codes = [int.from_bytes(letter.encode(page, errors="replace")) for letter in text if not letter.isascii()]
        everyday = sum(any(low <= code <= high for low, high in ranges) for code in codes)
        in_words = sum(map(len, re.findall(r"[^\x00-\x7f]{2,}", text)))
        is_enough = page != "cp949" or _reads_as_korean(text)
        is_whole = page != "gb18030" or all(code & 0xFF >= 0xA1 for code in codes)
        if is_enough and is_whole and everyday >= _PLAUSIBLE_SHARE * len(codes) and in_words > len(codes) / 2:
            return page
    return None


def _reads_as_korean(text: str) -> bool:
    """Korean's codes are a part of Chinese's. Chinese, read as Korean, gives syllables that Korean seldom has."""
    syllables = set(re.findall("[가-힣]", text))
    usual = sum(bool(_USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", each))) for each in syllables)
    unusual = len(syllables) - usual
    return len(syllables) >= _MANY_SYLLABLES or usual - unusual >= _FEWEST_USUAL_SYLLABLES


def _stray_bytes_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("fleetlife.cp1252", _stray_bytes_as_cp1252)
