"""Whether a reply with the status 200 is a response, as a client would take it."""

from dataclasses import replace
from typing import cast

import orjson
from google.protobuf import json_format

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import inert
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.field_names import spellings


def read_reply(body: bytes, reading: Reading) -> OptimizeToursResponse:
    """Our own reader takes more than Google's Python client, which parses as this does."""
    try:
        tree = orjson.loads(body)
        if not isinstance(tree, dict):
            raise ValueError("it is no JSON object")
        json_format.Parse(body, OptimizeToursResponse(), ignore_unknown_fields=True)
    except (ValueError, json_format.ParseError) as error:
        raise ShiprouteError(f"the reply is no response: {inert(str(error)[:300])}") from None
    if tree and tree.keys().isdisjoint(spellings(OptimizeToursResponse.DESCRIPTOR)):
        keys = inert(", ".join(tree)[:200])
        raise ShiprouteError(f"the reply is no response: it has only {keys}")
    return cast(OptimizeToursResponse, replace(reading, wanted=("response",)).read(body))
