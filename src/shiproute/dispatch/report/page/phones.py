"""Finds the phone numbers in a note, so that a page can link them."""

import re
from collections.abc import Iterator

_NUMBER = re.compile(r"(?<![\w.,/#-])(?:\+|\(\+?)?[0-9][0-9 ()./-]{4,22}[0-9](?![\w/-]|[.,:][0-9])")
_SAYS_PHONE = re.compile(
    r"(?i)(?:\b(?:\w*phone|tel\w*|tél\w*|mob(?:ile)?|m[oó]vil|cell?(?:ular)?|handy|call|whatsapp)"
    r"|電話\w*)(?: (?:number|no))?\W{0,3}$"
)
_SAYS_CODE = re.compile(r"(?i)\b(?:code|pin|ref|order|invoice|no|nr|number|id)\W{0,3}$")
_DATE = re.compile(r"[0-9]{1,2}([./-])[0-9]{1,2}\1[0-9]{2,4}|[0-9]{4}([./-])[0-9]{1,2}\2[0-9]{1,2}")
# With a country code, a leading zero or an area code in brackets, or as North America writes it.
_USUAL_FORM = re.compile(r"[+(0].*|(?:1[ .-])?[0-9]{3}[ .-][0-9]{3}[ .-][0-9]{4}")


def phone_parts(text: str) -> Iterator[tuple[str, str]]:
    """The text in pieces, each with the number to dial if it is one."""
    done = 0
    for found in _NUMBER.finditer(text):
        before = text[max(found.start() - 30, 0) : found.start()]
        dialled = re.sub(r"[^+0-9]", "", re.sub(r"(?<=[0-9]) ?\(0\)", "", found[0]))
        digits = len(dialled.lstrip("+"))
        is_usual = digits > 8 and _USUAL_FORM.fullmatch(found[0]) and not _SAYS_CODE.search(before)
        is_phone = is_usual or _SAYS_PHONE.search(before)
        if is_phone and 6 <= digits <= 15 and not _DATE.fullmatch(found[0]):
            yield text[done : found.start()], ""
            yield found[0], dialled
            done = found.end()
    yield text[done:], ""
