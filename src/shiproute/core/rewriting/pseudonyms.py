"""Stand-ins for texts and places. With one key, the same text always gets the same one."""

import hmac
import math
import os
import re
import secrets
import tempfile
from contextlib import suppress
from functools import cached_property

from shiproute._support.cache import cache_folder
from shiproute._support.errors import ShiprouteError
from shiproute.core.request.points import Point, is_on_earth

KEY_VARIABLE = "SHIPROUTE_ANONYMIZE_KEY"
PSEUDONYM = re.compile(r"anon-[0-9a-f]{12}")


def own_key() -> bytes:
    """With no secret, a phone number could be found by trying all of them."""
    if key := os.environ.get(KEY_VARIABLE):
        return os.fsencode(key)
    file = cache_folder() / "anonymize.key"
    try:
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            # Of two runs that make one at the same time, the first to link it wins.
            with tempfile.NamedTemporaryFile(dir=file.parent) as draft, suppress(FileExistsError):
                draft.write(secrets.token_hex().encode())
                draft.flush()
                os.link(draft.name, file)
        return file.read_bytes()
    except OSError as error:
        cause = f"the key for pseudonyms cannot be kept in {file}: {error.strerror}"
        raise ShiprouteError(cause, fix=f"Set {KEY_VARIABLE} to a secret of your own") from None


class Pseudonyms:
    def __init__(self, key: bytes) -> None:
        self._key = key
        # Each text that has got one.
        self.given: dict[str, str] = {"": ""}

    def _digest(self, text: str) -> bytes:
        return hmac.digest(self._key, text.encode(errors="surrogatepass"), "sha256")

    def of(self, text: str) -> str:
        if text not in self.given:
            self.given[text] = f"anon-{self._digest(f'text {text}')[:6].hex()}"
        return self.given[text]

    @cached_property
    def _angles(self) -> list[float]:
        shares = (int.from_bytes(self._digest(f"angle {n}")[:8]) / 2**64 for n in range(3))
        return [2 * math.pi * share for share in shares]

    def place(self, point: Point) -> Point:
        """Turns the globe, which keeps every distance. A point that is a mistake stays one."""
        if point == (0, 0) or not is_on_earth(point):
            return point
        north, east = map(math.radians, point)
        x, y, z = (
            math.cos(north) * math.cos(east),
            math.cos(north) * math.sin(east),
            math.sin(north),
        )
        for angle in self._angles:
            sine, cosine = math.sin(angle), math.cos(angle)
            x, y, z = z, x * cosine - y * sine, x * sine + y * cosine
        return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
