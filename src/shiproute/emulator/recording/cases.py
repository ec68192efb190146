"""Writes a case of a plan folder, and tells whether its answer is still that of its request."""

import hashlib
from pathlib import Path

import orjson

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._api.anonymizing import anonymized
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.storage.plan_folder import ERROR, REQUEST, RESPONSE, Case
from shiproute.core.rewriting.anonymizer import Anonymizer
from shiproute.core.rewriting.trees import tree_of
from shiproute.emulator.recording.service_error import ServiceError, error_json, with_texts

# It holds the digest of the request that was answered.
DIGEST_FILE = "answered.sha256"

Outcome = OptimizeToursResponse | ServiceError


def digest_of(request: OptimizeToursRequest) -> bytes:
    """It is the same for any format or layout of the request."""
    (tree := tree_of(request, ignore_unknown=True)).pop("parent", None)
    text = orjson.dumps(tree, option=orjson.OPT_SORT_KEYS)
    return f"{hashlib.sha256(text).hexdigest()}\n".encode()


def has_digest(case: Case) -> bool:
    return Path(case.folder, DIGEST_FILE).is_file()


def is_outdated(case: Case, request: OptimizeToursRequest) -> bool:
    """Of a case with no digest, that cannot be told."""
    try:
        return Path(case.folder, DIGEST_FILE).read_bytes().split() != digest_of(request).split()
    except OSError:
        return False


def anonymous_files(
    request: OptimizeToursRequest | None,
    outcome: Outcome | None,
    anonymizer: Anonymizer,
    ignore_unknown: bool = False,
) -> dict[str, bytes]:
    """Those of a case, by name."""
    files = {}
    if request is not None:
        hidden = anonymized(request, anonymizer, ignore_unknown)
        assert isinstance(hidden, OptimizeToursRequest)
        files[f"{REQUEST}.json"] = to_bytes(hidden, "json")
        files |= {} if outcome is None else {DIGEST_FILE: digest_of(hidden)}
    if isinstance(outcome, ServiceError):
        files[f"{ERROR}.json"] = error_json(with_texts(outcome, anonymizer.sentence))
    elif outcome is not None:
        files[f"{RESPONSE}.json"] = to_bytes(
            anonymized(outcome, anonymizer, ignore_unknown), "json"
        )
    return files
