"""Replaces all that people wrote in a document, and if asked, where its stops are."""

import re
from typing import Any

import orjson
from google.protobuf.descriptor import Descriptor

from shiproute.core.codec.polylines import polyline_fault
from shiproute.core.rewriting.pseudonyms import PSEUDONYM, Pseudonyms
from shiproute.core.rewriting.trees import Role, Tree, fields_of, parts, replace_texts
from shiproute.core.travel import tokens

_OWN_TOKENS = {*tokens.SOURCES, tokens.GIVEN}
_SCHEMA_WORDS = re.compile(r"[a-z_]+(\.[a-z_]+)*|[A-Z]+(_[A-Z0-9]+)*")
_TIME_OR_DURATION = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z|-?\d+(\.\d+)?s")
_QUOTED = r""""(?:[^"\\]|\\.)*"|(?<!\w)'[^']*'(?!\w)|(?<=projects/)[\w.:-]+"""
_DEGREES = re.compile(r"-?\d+\.\d{2,}")
# Such a label is also an index or an amount, so it counts only in quotes.
_SMALL_NUMBER = re.compile(r"\d{1,3}")


class Anonymizer:
    """For one request and its answer. Give it the request first."""

    def __init__(self, key: bytes, hides_places: bool = False) -> None:
        self._pseudonyms, self._hides_places = Pseudonyms(key), hides_places
        self._written: dict[str, str] | None = None

    def rewrite(self, tree: Tree, message: Descriptor) -> None:
        parent = tree.pop("parent", "")
        for part, kind in parts(tree, message):
            for key in part.keys() - fields_of(kind).keys():
                part[key] = self._unknown(part[key])
            if self._hides_places:
                self._hide(part, kind.name)
        replace_texts(tree, message, self._text)
        if parent:
            steps = enumerate(parent.split("/"))
            tree["parent"] = "/".join(
                step
                if not n % 2 and step in ("projects", "locations")
                else self._pseudonyms.of(step)
                for n, step in steps
            )
        if message.name == "OptimizeToursRequest":
            self._written = _as_a_message_may_have(self._pseudonyms.given)

    def _text(self, text: str, role: Role) -> str:
        if role == "message":
            return self.sentence(text)
        if role == "place" and (not self._hides_places or text in _OWN_TOKENS or text == "!"):
            return text
        is_kept = role == "schema" and _SCHEMA_WORDS.fullmatch(text)
        return text if is_kept else self._pseudonyms.of(text)

    def _hide(self, part: Tree, kind: str) -> None:
        if kind == "LatLng":
            point = part.get("latitude", 0), part.get("longitude", 0)
            if all(isinstance(each, int | float) for each in point):
                part["latitude"], part["longitude"] = self._pseudonyms.place(point)
        elif kind == "EncodedPolyline" and polyline_fault(part.pop("points", "")):
            # The shape of a road would give it away. One that was damaged stays so.
            part["points"] = "!"

    def _unknown(self, value: Any) -> Any:
        """Any text in a field that the schema lacks may be anybody's."""
        if isinstance(value, list):
            return list(map(self._unknown, value))
        if isinstance(value, dict):
            if self._hides_places and value.keys() & {"latitude", "longitude"}:
                self._hide(value, "LatLng")
            # Its keys are field names, unless it is a map.
            return {
                key
                if re.fullmatch("[a-z][A-Za-z]*", key)
                else self._pseudonyms.of(key): self._unknown(item)
                for key, item in value.items()
            }
        is_text = isinstance(value, str) and not _TIME_OR_DURATION.fullmatch(value)
        return self._pseudonyms.of(value) if is_text else value

    def sentence(self, text: str) -> str:
        """For a message of the service. With no request, any word of it may be a label."""
        if self._written is None:
            return self._pseudonyms.of(text)
        found = [each for each in self._written if each in text]
        text = replace_whole(text, {each: self._written[each] for each in found})
        text = re.sub(_QUOTED, self._quoted, text)
        return _DEGREES.sub("#", text) if self._hides_places else text

    def _quoted(self, found: re.Match[str]) -> str:
        """It may be a label that was cut short."""
        quote = found[0][0] if found[0][0] in "\"'" else ""
        inner = found[0][1:-1] if quote else found[0]
        return (
            found[0] if PSEUDONYM.fullmatch(inner) else quote + self._pseudonyms.of(inner) + quote
        )


def _as_a_message_may_have(given: dict[str, str]) -> dict[str, str]:
    return {
        form: pseudonym
        for text, pseudonym in given.items()
        if text.strip() and not _SMALL_NUMBER.fullmatch(text)
        for form in (text, orjson.dumps(text).decode()[1:-1])
    }


def replace_whole(text: str, replacements: dict[str, str]) -> str:
    """In one pass, the longest first, and none inside a word."""
    if not replacements:
        return text
    choices = "|".join(map(re.escape, sorted(replacements, key=len, reverse=True)))
    pattern = rf"(?<![A-Za-z0-9_])(?:{choices})(?![A-Za-z0-9_])"
    return re.sub(pattern, lambda found: replacements[found[0]], text)
