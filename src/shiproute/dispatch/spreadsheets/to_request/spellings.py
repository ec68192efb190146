"""What a header means, by rule: in any order of words, with a unit, or with a remark."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import permutations
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from shiproute.dispatch.spreadsheets.cells.numbers import METERS_IN, SECONDS_IN, plain
from shiproute.dispatch.spreadsheets.to_request.headers import (
    BY_RULE,
    CLOCK_FIELDS,
    KNOWN,
    PLACE_FIELDS,
    Meaning,
    SheetField,
    key_of,
)
from shiproute.dispatch.spreadsheets.to_request.languages import in_english

_SYNONYMS = {
    other: word
    for word, others in {
        "delivery": "dropoff drop dest destination deliver",
        "pickup": "collection",
        "earliest": "open opens opening ready begin",
        "latest": "close closes closing due deadline until finish",
        "window": "tw windows slot timeslot 時間帯 時間指定 指定時間 配送時間帯 勤務時間",
        "service": "dwell unloading handling visit",
        "max": "maximum",
        "id": "no nr number ref reference code",
        "latitude": "latitud 緯度",
        "longitude": "longitud 経度",
        "coordinates": "coords 座標",
        "skills": "skill スキル",
        "notes": "note 備考 メモ",
        "name": "名前 名称 氏名 顧客名 配送先 配送先名 届け先 店舗名 店名 車両名 号車",
        "order": "注文番号 伝票番号",
        "vehicle": "車両 車両番号 車両id",
        "address": "住所 配送先住所",
        "date": "日付 配送日 配達日 納品日",
        "from": "開始 開始時刻 開始時間 出発時刻",
        "to": "終了 終了時刻 終了時間 帰着時刻",
        "duration": "作業時間 滞在時間",
        "weight": "重量 重さ",
        "volume": "容積 体積",
        "load": "荷量",
        "capacity": "積載量 最大積載量",
        "parcels": "個数",
    }.items()
    for other in others.split()
}
_FILLERS = {"the", "of", "in", "at", "decimal", "degrees", "deg", "required", "available"}
# They add nothing to a place or a time, as in "stop_lat" and "time window start".
_OF_A_PLACE = {"stop", "customer", "client", "site", "location", "geo", "gps", "street", "full"}
_OF_A_PLACE |= {"point", "position"}
_OF_A_TIME = {"time", "arrival", "since", "midnight", "after"}
_NAMED = {
    "shipments": "shipment order stop delivery job task package customer client site location",
    "vehicles": "vehicle van truck lorry car driver courier",
}
_HARMLESS = _FILLERS | _OF_A_TIME | {"optional", "local", "wgs84", "wgs", "84", "dd", "lat", "lon"}
_HARMLESS |= {"hh", "h", "mm", "ss", "24h", "24", "am", "pm", "yyyy", "yy", "from", "iso"}
_HARMLESS |= {"lng", "long", "latitude", "longitude", "x", "y", "円"}
_CURRENCY = re.compile("eur|usd|gbp|jpy|chf|cad|aud|nzd|inr|brl|mxn|sek|nok|dkk|pln|czk|cny|zar")
_LIMITS = {
    "max stops": {"stops", "deliveries", "visits", "orders", "jobs"},
    "max km": {"distance", "range", *METERS_IN},
    "max driving hours": {"driving", "drive", "travel"},
    "max hours": {"duration", "time", "working", "work", "shift", "length", *SECONDS_IN},
}
_OF_A_LIMIT = {"route", "total", "daily", "per", "day", "id", "num"}

WEIGHT_UNITS = {"kg", "kgs", "g", "t", "lb", "lbs", "tons", "tonnes"}
VOLUME_UNITS = {"m3", "cbm", "l", "litres", "liters", "ft3"}
_LOADS = {"kg", "weight", "volume", "pallets", "parcels", "boxes", "crates"}
_USUAL_LOADS = _LOADS | WEIGHT_UNITS | VOLUME_UNITS | {"pallet", "parcel", "box", "crate"}
_OF_A_LOAD = {"package", "order", "shipment", "item", "cargo", "gross", "total", "vehicle", "truck"}
LOAD_WORDS = {"load", "demand", "capacity", "max", "limit"}
_NO_LOADS = {"id", "date", "time", "type", "name", "status"}


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", header)))


def meaning_of(header: str, role: str) -> Meaning | None:
    if len(header) > 100:
        return None
    found = _in_english(header, role)
    found = found or _nested_place(header, role)
    if (found and not found.doubt) or not (english := in_english(header)):
        return found
    # "Id cliente" is "customer id".
    backwards = " ".join(reversed(words_of(english)))
    translated = _in_english(english, role) or _named(backwards, role)
    return translated._replace(rank=BY_RULE + translated.rank) if translated else found


def _nested_place(header: str, role: str) -> Meaning | None:
    """Flattened JSON has headers such as "stop.point.lat". Any plainer one goes before them."""
    *outer, last = re.split(r"(?<=\w)(?:[./]|__)(?=\w)", header)
    sides = [part for part in outer if _named(f"{part} latitude", role)]
    found = _named(" ".join([*sides, last]), role) if outer else None
    is_a_place = found and found.field.name in PLACE_FIELDS
    return found._replace(rank=3 * BY_RULE) if found and is_a_place else None


def _in_english(header: str, role: str) -> Meaning | None:
    text = unicodedata.normalize("NFKC", header)
    brackets = re.search(r"[(\[](.*)[)\]]", text)
    whole = _named(text, role)
    bare = _named(text.replace(brackets[0], " "), role) if brackets else None
    if brackets and bare and (whole or bare).field == bare.field:
        return _heeding(brackets[1], bare._replace(unit=(whole or bare).unit))
    # A line that was split at the wrong separator is no header.
    return whole or (
        None if re.search("[,;|\t]", re.sub(r"\(.*\)", "", text)) else _load(text, role)
    )


def _named(text: str, role: str) -> Meaning | None:
    known = KNOWN[role]
    # As in "Cost/km".
    if found := known.get(key_of(text)) or known.get(key_of(text.replace("/", "per"))):
        return found
    stated = words_of(re.sub("(?i)(pick|drop)[ _-](up|off)", r"\1\2", text).replace("Up", "up"))
    words = [_SYNONYMS.get(word, word) for word in stated if word not in _FILLERS]
    if role == "vehicles" and (limit := _limit(words)):
        return limit
    if len(words) > 6:
        return None
    found = _in_any_order(words, known) or _place(words, known) or _time(words, known)
    nouns = _NAMED[role].split()
    if not found and words[1:] in (["id"], ["name"], ["label"]) and words[0] in nouns:
        found = Meaning(SheetField("", "label"), nouns.index(words[0]))
    return found._replace(rank=BY_RULE + found.rank) if found else None


def _in_any_order(words: list[str], known: dict[str, Meaning]) -> Meaning | None:
    return next(filter(None, (known.get("".join(each)) for each in permutations(words))), None)


def _place(words: list[str], known: dict[str, Meaning]) -> Meaning | None:
    found = _in_any_order([word for word in words if word not in _OF_A_PLACE], known)
    return found if found and found.field.name in (*PLACE_FIELDS, "notes") else None


def _time(words: list[str], known: dict[str, Meaning]) -> Meaning | None:
    rest = [word for word in words if word not in _OF_A_TIME]
    unit, zone = (SECONDS_IN.get(rest[-1]), _zone(rest[-1])) if rest else (None, None)
    found = _in_any_order(rest[:-1] if unit or zone else rest, known)
    if found and found.field.name in CLOCK_FIELDS:
        return found._replace(unit=unit, zone=zone)
    return None


def _limit(words: list[str]) -> Meaning | None:
    rest = set(words) - {"max", "limit"} - _OF_A_LIMIT
    if {"max", "limit"}.isdisjoint(words) or not rest:
        return None
    for name, own in _LIMITS.items():
        allowed = own | _LIMITS["max hours"] if name == "max driving hours" else own
        if rest <= allowed and rest & own:
            units = METERS_IN if name == "max km" else SECONDS_IN
            return Meaning(
                SheetField("", name), unit=next((units[w] for w in words if w in units), None)
            )
    return None


def _zone(text: str) -> tzinfo | None:
    if found := re.fullmatch(r"(?i)(?:utc|gmt|z)? ?([+-])([01]?\d):?([0-5]\d)?", text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    if re.fullmatch(r"\w+(/[\w+-]+)+", text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(text)
    return {"utc": UTC, "gmt": UTC, "jst": timezone(timedelta(hours=9))}.get(text.lower())


def _heeding(notice_text: str, meaning: Meaning) -> Meaning:
    name, words = meaning.field.name, words_of(notice_text)
    if name in ("label", "address", "notes", "skills", "allowed vehicles"):
        return meaning
    if name in CLOCK_FIELDS:
        for part in notice_text.split(","):
            if zone := _zone(part.strip()):
                meaning = meaning._replace(zone=zone)
                words = [word for word in words if word not in words_of(part)]
    if name == "coordinates" and words[:1] in (["lon"], ["lng"], ["long"], ["longitude"], ["x"]):
        meaning = meaning._replace(order="longitude")
    elif pattern := re.search(r"(d+|m+|y+)[-/.](d+|m+)[-/.](d+|y+)", plain(notice_text)):
        meaning = meaning._replace(order="".join(part[0] for part in pattern.groups()))
    elif ":" not in notice_text and (name in (*CLOCK_FIELDS, "duration") or name.startswith("max")):
        units = METERS_IN if name == "max km" else SECONDS_IN
        meaning = meaning._replace(unit=next((units[w] for w in words if w in units), meaning.unit))
        words = [word for word in words if word not in units]
    if any(word not in _HARMLESS and not _CURRENCY.fullmatch(word) for word in words):
        return meaning._replace(
            doubt=f"the remark in brackets is not understood; it is read as {name}"
        )
    return meaning


def _load(text: str, role: str) -> Meaning | None:
    stated = words_of(text)
    words = [word if word.isascii() else _SYNONYMS.get(word, word) for word in stated]
    said = LOAD_WORDS.intersection(_SYNONYMS.get(word, word) for word in words)
    rest = [word for word in words if _SYNONYMS.get(word, word) not in LOAD_WORDS]
    if role == "shipments" and not said <= {"load", "demand"} and not said & {"load", "demand"}:
        return None
    rank, plain_words = 0, [word for word in rest if word not in _OF_A_LOAD | _FILLERS]
    if set(plain_words) <= _USUAL_LOADS and (said or _LOADS.intersection(plain_words)):
        rank, rest = BY_RULE * (rest != plain_words), plain_words
    elif not (said or _LOADS.intersection(words[:1])) or _NO_LOADS.intersection(
        _SYNONYMS.get(word, word) for word in rest
    ):
        return None
    kind = "_".join(rest) or "load"
    is_sure = set(rest) <= _USUAL_LOADS or not said <= {"max", "limit"}
    return Meaning(
        SheetField(kind, "load"),
        rank,
        doubt="" if is_sure else f'it is taken for the load type "{kind}"',
    )
