"""Web pages may call only if their origin is named."""

import http.client
import json
from contextlib import closing

from emulating import OPTIMIZE, emulating, three_stops

SHOP = "https://shop.example"


def call(service, verb, path, origin):
    with closing(http.client.HTTPConnection(service.http_url.partition("//")[2])) as line:
        line.request(verb, path, json.dumps(three_stops()), {"Origin": origin})
        reply = line.getresponse()
        return reply.status, reply.getheader("Access-Control-Allow-Origin"), reply.read()


def test_only_a_named_origin_is_answered():
    with emulating("--cors-origin", SHOP) as service:
        assert call(service, "OPTIONS", OPTIMIZE, SHOP)[:2] == (204, SHOP)
        assert call(service, "POST", OPTIMIZE, SHOP)[:2] == (200, SHOP)
        for verb, path in (
            ("POST", OPTIMIZE),
            ("OPTIONS", OPTIMIZE),
            ("GET", "/emulator/requests"),
            ("POST", "/emulator/reset"),
        ):
            for origin in ("https://other.example", "null"):
                status, allowed, body = call(service, verb, path, origin)
                assert (status, allowed) == (403, None)
                assert json.loads(body)["error"]["status"] == "PERMISSION_DENIED"
