"""Finds the document inside what clients wrap around it, and tells which kind it is."""

from typing import Any

from google.protobuf.descriptor import Descriptor

from shipmentroute.v1.model_pb2 import ShipmentModel
from shiproute._support.errors import ShiprouteError
from shiproute._support.paths import join_path
from shiproute._support.words import inert, quote
from shiproute.core.codec.document_kinds import (
    ANY_KIND,
    MESSAGE_TYPES,
    SOLUTION_KINDS,
    Kind,
    require_kind,
)
from shiproute.core.codec.field_names import field_suggestion
from shiproute.core.codec.json.object_keys import field_named
from shiproute.core.codec.json.single_values import describe
from shiproute.core.codec.json.syntax import ONE_ONLY, walk_objects

_ROUTE = MESSAGE_TYPES["route"].DESCRIPTOR
# The keys that give a document its substance.
_CORE_KEYS = ("routes", "visits", "transitions", "model")
_OPERATION_KEYS = {"name", "metadata", "done", "response", "error", "result"}
_FILE_REQUESTS = {"batch": ("modelConfigs", "model_configs"), "URI": ("input", "output")}
_FILE_RESPONSES = "BatchOptimizeToursResponse", "OptimizeToursUriResponse"
_IN_FILES = "; a batch or URI call writes its plans to files, so pass one of those"
_NO_PLAN = "this is no route, response or request"


def unwrap(tree: Any) -> tuple[dict[str, Any], str]:
    """The document's own object, and the path to it."""
    path = ""
    if isinstance(tree, list | tuple) and tree and isinstance(tree[0], dict):
        # Node's client resolves to [response, null, null]; streamed REST errors are a list too.
        if all(item is None for item in tree[1:]) and (len(tree) > 1 or _is_whole(tree[0])):
            tree, path = tree[0], "[0]"
        elif not any(isinstance(item, dict) and _is_whole(item) for item in tree):
            return {"routes": tree}, ""
        else:
            raise ShiprouteError(f"this is a list of several documents{ONE_ONLY}")
    if isinstance(tree, str) and tree.lstrip().startswith(("{", "[")):
        raise ShiprouteError("this is JSON inside a JSON string: it was encoded twice")
    if not isinstance(tree, dict):
        raise ShiprouteError(f"{_NO_PLAN}, but {'an empty list' if tree == [] else describe(tree)}")
    _refuse_api_error(tree, path)
    if _is_operation(tree):
        if tree.get("done") is not True or not isinstance(tree.get("response"), dict):
            raise ShiprouteError("this long-running operation holds no response yet", path)
        tree, path = tree["response"], join_path(path, "response")
        if not tree:
            raise ShiprouteError(f"this long-running operation holds no plan{_IN_FILES}", path)
    if not _has_substance(tree):
        _refuse_other_type(tree.get("@type"), path)
    return {key: value for key, value in tree.items() if key != "@type"}, path


def _refuse_other_type(url: object, path: str) -> None:
    name = url.rpartition(".")[2] if isinstance(url, str) else ""
    if name and not any(name == each.DESCRIPTOR.name for each in MESSAGE_TYPES.values()):
        where = _IN_FILES if name in _FILE_RESPONSES else ""
        raise ShiprouteError(f"its @type is {quote(name)}, which holds no plan{where}", path)


def is_document(tree: dict[str, Any]) -> bool:
    return _has_substance(tree) or _is_operation(tree)


def _is_whole(item: dict[str, Any]) -> bool:
    return bool(item.keys() & {"routes", "model", "error", "done"})


def _is_operation(tree: dict[str, Any]) -> bool:
    is_named = isinstance(name := tree.get("name"), str) and "operations/" in name
    return tree.keys() <= _OPERATION_KEYS and ("done" in tree or is_named)


def keys_of_operation(tree: Any) -> str:
    """What `unwrap` leaves behind of a long-running operation, such as "name and metadata"."""
    outer = tree[0] if isinstance(tree, list | tuple) and tree else tree
    if not (isinstance(outer, dict) and _is_operation(outer)):
        return ""
    return " and ".join(key for key in ("name", "metadata") if outer.get(key))


def _refuse_api_error(tree: dict[str, Any], path: str) -> None:
    status = tree.get("error") if "error" in tree else tree if "code" in tree else None
    if not isinstance(status, dict) or _has_substance(tree):
        return
    # An error of Node's client loses its "message" in JSON.stringify, and keeps "details".
    if "message" in status or isinstance(status.get("details"), str):
        label = inert(str(status.get("status") or status.get("code") or "no code")[:100])
        message = inert(str(status.get("message", status.get("details")))[:2000])
        raise ShiprouteError(f'this is an error from the API ({label}): "{message}"', path)


def detect_kind(tree: dict[str, Any], wanted: tuple[Kind, ...]) -> Kind:
    """The kind that knows most of the keys. Refuses what would be read as an empty plan."""
    if not tree:
        if len(wanted) == 1 or wanted == SOLUTION_KINDS:
            return wanted[0]
        raise ShiprouteError(
            f"{_NO_PLAN}, but an empty object; if it is meant as one, give its kind"
        )
    _refuse_file_request(tree)
    scores = {kind: _known(tree, MESSAGE_TYPES[kind].DESCRIPTOR) for kind in (*wanted, *ANY_KIND)}
    if isinstance(metrics := tree.get("metrics"), dict) and scores["route"] == scores["response"]:
        # The one key that the two share.
        for kind in SOLUTION_KINDS:
            field = MESSAGE_TYPES[kind].DESCRIPTOR.fields_by_name["metrics"]
            scores[kind] += _known(metrics, field.message_type) == len(metrics)
    kind = max(scores, key=scores.__getitem__)
    known = _known(tree, MESSAGE_TYPES[kind].DESCRIPTOR)
    if not _has_substance(tree) and known < len(tree):
        _refuse_wrapper(tree, MESSAGE_TYPES[kind].DESCRIPTOR)
        if known * 2 < len(tree) and not tree.keys() & set(_CORE_KEYS):
            raise ShiprouteError(_no_plan(tree, MESSAGE_TYPES[kind].DESCRIPTOR))
    if kind == "response":
        _refuse_foreign_routes(tree.get("routes"))
    require_kind(kind, wanted)
    return kind


def _refuse_file_request(tree: dict[str, Any]) -> None:
    if _has_substance(tree):
        return
    for name, keys in _FILE_REQUESTS.items():
        if tree.keys() & keys and (name == "batch" or "parent" in tree):
            raise ShiprouteError(
                f"this is a {name} request, which names files and holds no model; "
                "pass one of its input files"
            )


def _known(tree: dict[str, Any], message: Descriptor | None) -> int:
    return sum(field_named(message, key) is not None for key in tree) if message else 0


def _has_substance(tree: dict[str, Any]) -> bool:
    return any(isinstance(tree.get(key), dict | list | tuple) and tree[key] for key in _CORE_KEYS)


def _refuse_wrapper(tree: dict[str, Any], message: Descriptor) -> None:
    strange = {key: value for key, value in tree.items() if not field_named(message, key)}
    _refuse_pair(strange)
    for path, holder in walk_objects(strange):
        for key, value in holder.items():
            if isinstance(value, str) and '"routes"' in value:
                found = f"the routes are inside a JSON string at {join_path(path, str(key))}"
            elif key in _CORE_KEYS and isinstance(value, dict | list):
                found = f'found "{key}" at {join_path(path, key)}'
            else:
                continue
            near = field_suggestion(path.partition("[")[0], message) if "." not in path else ""
            raise ShiprouteError(
                f"no plan at the top level: {inert(found)}{near or '; pass that part alone'}"
            )


def _refuse_pair(tree: dict[str, Any]) -> None:
    places: dict[str, str] = {}
    for path, holder in walk_objects(tree):
        for key in ("model", "routes"):
            # A request has routes of its own, and a response may hold its request.
            is_nested = any(path.startswith(f"{outer}.") for outer in places.values())
            if isinstance(holder.get(key), dict | list) and not is_nested:
                places.setdefault(key, inert(path))
        if len(places) == 2:
            raise ShiprouteError(
                f"this file holds both a request, at {places['model']}, and a response, at "
                f"{places['routes']}; give each its own file"
            )


def _no_plan(tree: dict[str, Any], message: Descriptor) -> str:
    if _known(tree, ShipmentModel.DESCRIPTOR) == len(tree):
        return 'this is a bare model; a request holds it as {"model": ...}'
    keys = [str(key) for key in tree][:5]
    near = next(filter(None, (field_suggestion(key, message) for key in keys)), "")
    return f"{_NO_PLAN}: it has the keys {', '.join(map(quote, keys))}{near}"


def _refuse_foreign_routes(routes: Any) -> None:
    """Other APIs have "routes" too, and each of theirs would pass for an unused vehicle."""
    if not isinstance(routes, list | tuple):
        return
    keys = dict.fromkeys(key for route in routes if isinstance(route, dict) for key in route)
    if not keys or any(field_named(_ROUTE, key) for key in keys):
        return
    sample = [str(key) for key in keys][:5]
    if not all(field_suggestion(key, _ROUTE) for key in sample):
        raise ShiprouteError(f"{_NO_PLAN}: its items have the keys {', '.join(map(quote, sample))}")
