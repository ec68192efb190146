"""Values as people read them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Controls, line separators, the overrides that reorder text on screen, and lone surrogates.
_ACTIVE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
_LONGEST_QUOTE = 80
# A slip of a letter or two. Any lower, and names that only begin alike are offered.
_NEAR = 0.8


def inert(text: str) -> str:
    """Spells out the characters that a terminal would act on."""
    if text.isprintable():
        return text
    return re.sub(_ACTIVE, lambda match: match[0].encode("unicode_escape").decode(), text)


def quote(text: str) -> str:
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    return f'"{inert(text)}"'


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def duration(seconds: int) -> str:
    """45s, 5m, 5m 07s, 1h 05m, 26h 00m 01s: exact, so that two values never look alike."""
    sign = "-" if seconds < 0 else ""
    minutes, second = divmod(abs(seconds), 60)
    hour, minute = divmod(minutes, 60)
    if not minutes:
        return f"{sign}{second}s"
    head = f"{hour}h {minute:02}m" if hour else f"{minute}m"
    return f"{sign}{head} {second:02}s" if second else sign + head


def moment(seconds: int, zone: tzinfo = UTC) -> datetime | None:
    """The time on a clock in `zone`, or None outside the years 1 to 9999."""
    try:
        return (_EPOCH + timedelta(seconds=seconds)).astimezone(zone)
    except OverflowError:
        return None


def time(seconds: int, zone: tzinfo = UTC) -> str:
    when = moment(seconds, zone)
    if when is None:
        return f"{seconds} seconds from 1970"
    return f"{when.year:04}-{when:%m-%d %H:%M:%S %Z}"


def number(value: float) -> str:
    return f"{value:,.10g}"


def meters(value: float) -> str:
    return f"{number(value)} m"


def to_the_minute(seconds: int) -> str:
    return duration((seconds + 30) // 60 * 60)


def kilometers(value: float) -> str:
    return f"{value / 1000:,.{int(value < 1e6)}f} km"


def named(noun: str, index: int, label: str) -> str:
    """A vehicle or a shipment, by label where it has one."""
    return f"{noun} {quote(label) if label else index}"


def suggestion(word: str, names: Iterable[str], cutoff: float = _NEAR) -> str:
    """'; did you mean "x"?' for the nearest of `names`, or nothing when none is near."""
    from difflib import get_close_matches

    def fold(name: str) -> str:
        return name[:100].replace("_", "").lower()

    folded = {fold(name): name for name in names}
    near = get_close_matches(fold(word), folded, n=1, cutoff=cutoff)
    return f"; did you mean {quote(folded[near[0]])}?" if near else ""


def install_command(extra: str) -> str:
    """The package is in no index, so pip cannot find it by name."""
    return f"run `pip install '.[{extra}]'` in a clone of shiproute"
