"""The orders that the rows of a spreadsheet stand for. The order of the rows decides."""

import math
import re
import unicodedata
from collections import Counter
from typing import Generic, TypeVar

from shiproute._errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._words import count, inert, quote, suggestion
from shiproute.codec.item_limit import too_many_items
from shiproute.codec.stops_sheet import Row, decodings, read_rows
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.model.vehicles import Vehicle
from shiproute.planning.orders import Order
from shiproute.planning.scenario import Scenario

_Named = TypeVar("_Named", Vehicle, Shipment, VisitRequest)
_WHOLE_NUMBER = re.compile(r"([0-9]{1,9})(?:[.,]0+)?")
_ACTIONS = {
    "pickup": True,
    "p": True,
    "delivery": False,
    "deliver": False,
    "dropoff": False,
    "d": False,
}


def sheet_orders(data: bytes, scenario: Scenario, notify: OnNotice, max_items: int) -> list[Order]:
    if data.count(b"\n") > max_items:
        raise too_many_items(max_items)
    readings: list[tuple[list[Order], list[str]]] = []
    errors: list[tuple[str, ShiprouteError]] = []
    for code_page, text in decodings(data):
        try:
            readings.append(_SheetReader(scenario).read(read_rows(text)))
        except ShiprouteError as error:
            errors.append((code_page, error))
    if not readings:
        # The code page that gets furthest is the likeliest one.
        code_page, first = max(errors, key=lambda entry: _whole(entry[1].path[4:]) or 0)
        doubt = f"; the file is not UTF-8, and was read as {code_page}: save it as CSV UTF-8"
        raise ShiprouteError(first.cause + doubt * bool(code_page), first.path)
    if any(orders != readings[0][0] for orders, _ in readings):
        raise ShiprouteError(
            "the file is not UTF-8, and code pages disagree on it; save it as CSV UTF-8"
        )
    for remark in readings[0][1]:
        notify(ShiprouteWarning(remark))
    return readings[0][0]


def _whole(cell: str) -> int | None:
    match = _WHOLE_NUMBER.fullmatch(cell)
    return int(match[1]) if match else None


def _folded(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", inert(label)).casefold().split())


def _is_mangled(cell: str, label: str) -> bool:
    """Whether a spreadsheet could have made this cell of that label: 7 of 007, or ? of a letter."""
    if len(cell) == len(label) and "?" in cell:
        return all(
            a == b or (a == "?" and not b.isascii()) for a, b in zip(cell, label, strict=True)
        )
    try:
        return math.isclose(
            float(cell.replace(",", ".")), float(label), rel_tol=1e-5 * ("e" in cell.lower())
        )
    except ValueError:
        return False


class _Names(Generic[_Named]):
    """Finds a vehicle, a shipment or a visit by what a cell says."""

    def __init__(self, listed: list[_Named], noun: str) -> None:
        self._listed: list[_Named] = listed
        self._noun = noun
        self._exact: dict[str, list[_Named]] = {}
        self._loose: dict[str, list[_Named]] = {}
        for each in listed:
            self._exact.setdefault(inert(each.label).strip(), []).append(each)
            self._loose.setdefault(_folded(each.label), []).append(each)
        # Where labels are numbers, a number in a plain column is one of them.
        self._has_numeric_labels = any(map(str.isdigit, self._exact))

    def labelled(self, cell: str) -> list[_Named]:
        return self._exact.get(cell) or self._loose.get(_folded(cell), [])

    def find(self, cells: dict[str, str]) -> _Named:
        noun = self._noun
        index, label = cells.get(f"{noun}index"), cells.get(f"{noun}label")
        if plain := cells.get(noun):
            if _whole(plain) is not None and not self._has_numeric_labels:
                index = index or plain
            else:
                label = label or plain
        if index is not None:
            return self._by_index(index, label)
        if label is None:
            raise ShiprouteError(f"it names no {noun}")
        found = self.labelled(label) or [
            each for each in self._listed if _is_mangled(label, each.label)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            indices = ", ".join(str(each.index) for each in found[:8])
            cause = f"{quote(label)} is the label of {count(len(found), noun)} ({indices})"
            raise ShiprouteError(f"{cause}; say which in a {noun}_index column")
        hint = suggestion(label, filter(None, self._exact), cutoff=0.3)
        raise ShiprouteError(f"the request has no {noun} labelled {quote(label)}{hint}")

    def _by_index(self, cell: str, label: str | None) -> _Named:
        noun, index = self._noun, _whole(cell)
        if index is None or index >= len(self._listed):
            cause = f"{quote(cell)} is no {noun} index: the request has {len(self._listed)}, from 0"
            raise ShiprouteError(cause)
        found = self._listed[index]
        if label is None or found in self.labelled(label) or _is_mangled(label, found.label):
            return found
        theirs = quote(found.label) if found.label else "not labelled"
        others = self.labelled(label)
        whose = f", which is {noun} {others[0].index}" if others else ""
        raise ShiprouteError(
            f"the {noun} index and label disagree: {noun} {index} is {theirs}, but the row says "
            f"{quote(label)}{whose}; change both, or empty one"
        )


class _SheetReader:
    def __init__(self, scenario: Scenario) -> None:
        self._vehicles = _Names(scenario.model.vehicles, "vehicle")
        self._shipments = _Names(scenario.model.shipments, "shipment")
        self._made_before = {
            visit.request
            for plan in scenario.earlier
            for route in plan.routes
            for visit in route.visits
        }
        self._rows_of: Counter[int] = Counter()
        self._guessed_rows: list[int] = []

    def read(self, rows: list[Row]) -> tuple[list[Order], list[str]]:
        """The orders, and what is worth saying about them."""
        orders: dict[Vehicle, Order] = {}
        ranks: dict[Vehicle, int] = {}
        out_of_order: list[int] = []
        for number, cells in rows:
            try:
                vehicle = self._vehicles.find(cells)
                stop = self._stop(self._shipments.find(cells), cells, number)
            except ShiprouteError as error:
                raise ShiprouteError(error.cause, f"row {number}") from None
            orders.setdefault(vehicle, Order(vehicle, [])).stops.append(stop)
            if (rank := _whole(cells.get("order", ""))) is not None:
                out_of_order += [number] * (rank < ranks.get(vehicle, 0))
                ranks[vehicle] = rank
        remarks = [] if rows else ["the sheet has no rows, so every shipment is skipped"]
        if out_of_order:
            remarks.append(
                f"the rows are taken from top to bottom, although the order column falls at row "
                f"{out_of_order[0]}; to follow that column, sort by it first"
            )
        if guessed := self._guessed_rows:
            remarks.append(
                f"the first alternative visit is taken in {count(len(guessed), 'row')}, "
                f"such as row {guessed[0]}; a visit_request_index column chooses"
            )
        return list(orders.values()), remarks

    def _stop(self, shipment: Shipment, cells: dict[str, str], number: int) -> VisitRequest:
        is_pickup = bool(shipment.pickups) and not (
            shipment.deliveries and self._rows_of[shipment.index]
        )
        self._rows_of[shipment.index] += 1
        if action := cells.get("action"):
            if (said := _ACTIONS.get(re.sub(r"[\s_-]", "", action).casefold())) is None:
                raise ShiprouteError(f"the action {quote(action)} is neither pickup nor delivery")
            is_pickup = said
        noun = "pickup" if is_pickup else "delivery"
        if not (alternatives := shipment.pickups if is_pickup else shipment.deliveries):
            raise ShiprouteError(f"{shipment.name} has no {noun}")
        index, label = cells.get("visitrequestindex"), cells.get("visitlabel")
        if len(alternatives) == 1 and not _whole(index or ""):
            return alternatives[0]
        names = _Names(alternatives, noun)
        if index or (label and len(names.labelled(label)) < 2):
            named = {f"{noun}index": index, f"{noun}label": label}
            return names.find({key: cell for key, cell in named.items() if cell})
        candidates = names.labelled(label) if label else alternatives
        if made := [stop for stop in candidates if stop in self._made_before]:
            return made[0]
        self._guessed_rows.append(number)
        return candidates[0]
