"""The text of a CSV that is not UTF-8. A guess is announced, and an unsafe one is not made."""

import re
from contextlib import suppress

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote

# Those that spreadsheets save in. Korean and Chinese are guessed only for their common characters.
_CODE_PAGES = {
    **{f"cp{number}": f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)},
    "cp874": "cp874",
    "cp932": "cp932",
    "gb18030": "gb2312",
    "cp949": "euc_kr",
    "big5hkscs": "big5",
}
_WESTERN = "cp1252"
# What shows that it is not: a word of nothing but accents, or a sign that Western text seldom has.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d\xa4-\xa6\xa8\xac\xaf\xb6\xb8\xb9\xbc\xbe]"
    rb"|[a-z]\x84"
)
_UTF_8 = re.compile(rb"[\xc2-\xc5][\x80-\x9f\xa1-\xbf]")
_FOREIGN_CELL = re.compile(rb"(?<![^,;\t\r\n])[^,;\t\r\n\x80-\xff]*+[\x80-\xff][^,;\t\r\n]*")
# A guess is sure if it is so many times as likely as any other reading.
_LEAD = 2


def decoded(data: bytes, encoding: str | None, notice_texts: list[str]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        first = error.start
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeError as error:
            line = f"line {data.count(10, 0, getattr(error, 'start', 0)) + 1}"
            raise ShiprouteError(
                f"the file is not {encoding}", line, fix="Check --encoding"
            ) from None
    line = f"line {data.count(10, 0, first) + 1}"
    cells = b" ".join(
        dict.fromkeys(_FOREIGN_CELL.findall(data, max(first - 999, 0), first + 99_999))
    )
    readings = _readings(data, cells)
    if not (name := _sure_guess(data, cells, readings)):
        options = [f"{n} for {_sample(cells.decode(n, 'replace'))}" for n in list(readings)[:3]]
        fix = f"Give --encoding {', or '.join(options or ['NAME'])}; or save it as CSV UTF-8"
        raise ShiprouteError(
            "the file is not UTF-8, and its code page cannot be told", line, fix=fix
        )
    notice_texts.append(
        f"the file is not UTF-8, and is read as {name}, so {line} has "
        f"{_sample(cells.decode(name, 'replace'))}; if that is wrong, give --encoding"
    )
    return data.decode(name)


def _sample(text: str) -> str:
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    return quote(word[0] if word else text)


def _readings(data: bytes, cells: bytes) -> dict[str, float]:
    """How likely each code page is, likeliest first. One stands for all that read alike."""
    import chardet

    found = chardet.detect_all(
        cells, ignore_threshold=True, compat_names=False, include_encodings=_CODE_PAGES
    )
    likelihoods = {str(each["encoding"]).lower(): each["confidence"] for each in found}
    by_text: dict[str, list[str]] = {}
    for name, narrow in _CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            by_text.setdefault(data.decode(narrow), []).append(name)
    best = {names[0]: max(likelihoods.get(n, 0) for n in names) for names in by_text.values()}
    return dict(sorted(best.items(), key=lambda pair: -pair[1]))


def _sure_guess(data: bytes, cells: bytes, readings: dict[str, float]) -> str | None:
    (name, likelihood), (_, next_best), *_ = *readings.items(), ("", 0.0), ("", 0.0)
    is_western = _WESTERN in readings and not (_NOT_WESTERN.search(data) or _UTF_8.search(data))
    if is_western and re.search(rb"[A-Za-z]{3}", cells):
        # Latin code pages differ in few letters, so a word or two proves little.
        return name if likelihood > max(_LEAD * readings[_WESTERN], 0.1) else _WESTERN
    # The first bytes of Japanese characters are rare in any other text, so a name is enough.
    least = 0 if name == "cp932" else 0.04
    if name != _WESTERN and likelihood > max(_LEAD * next_best, least):
        return name
    return _WESTERN if is_western else None
