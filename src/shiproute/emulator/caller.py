"""What a call says beside its request, on either transport. No credential is kept."""

from collections.abc import Iterable
from typing import NamedTuple

from shiproute.emulator.masks import Mask, read_mask

# How every one of Google's API keys begins.
_KEY_START = "AIza"
_Pairs = Iterable[tuple[str, str]]


class Caller(NamedTuple):
    has_only_a_key: bool
    mask_text: str

    def mask(self, method: str) -> Mask:
        return read_mask(self.mask_text, is_for_an_operation=method != "OptimizeTours")


def read_caller(all_headers: _Pairs, all_query: _Pairs) -> Caller:
    header_pairs = [(name.lower(), value) for name, value in all_headers]
    query_pairs = list(all_query)
    masks = [value for name, value in header_pairs if name == "x-goog-fieldmask"]
    masks += [value for name, value in query_pairs if name in ("fields", "$fields")]
    headers, query = dict(header_pairs), dict(query_pairs)
    token = headers.get("authorization", "").partition(" ")[2].strip()
    token = token or query.get("access_token", "")
    has_key = "x-goog-api-key" in headers or "key" in query or "$key" in query
    has_only_a_key = token.startswith(_KEY_START) or (has_key and not token)
    return Caller(has_only_a_key, ",".join(filter(None, masks)))
