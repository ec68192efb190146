"""The map: routes and numbered stops on a plain ground, with a scale bar."""

import math
from typing import NamedTuple

from shiproute.core.codec.polylines import Point
from shiproute.core.request.places import arrival_place, customer_visit
from shiproute.core.response.plan import Skipped
from shiproute.dispatch.report.geometry import Shape, route_shape
from shiproute.dispatch.report.page.route_view import RouteView
from shiproute.dispatch.report.skipped import SkipGroup

# Drawing units. Whole numbers keep the file small, and are still fine under a tenfold zoom.
WIDTH, HEIGHT = 16000, 10000
_MARGIN = 0.88
_METERS_PER_DEGREE = 111_195
_SMALLEST_SPAN_METERS = 200


class Pin(NamedTuple):
    x: int
    y: int
    text: str
    details: str
    anchor: str
    is_depot: bool
    has_error: bool
    is_changed: bool
    # The anchors of the other rows that it stands for.
    others: str = ""


class Layer(NamedTuple):
    view: RouteView
    path: str
    is_schematic: bool
    pins: list[Pin]


class Map(NamedTuple):
    layers: list[Layer]
    width_meters: float
    scale_meters: int
    # Stops that could not be placed.
    unplaced: int
    skipped: list[Pin]

    @property
    def has_shared_pins(self) -> bool:
        return any(pin.text.endswith("+") for layer in self.layers for pin in layer.pins)


class _Projection:
    """Equirectangular about the plan's centre: close to true scale over a region."""

    def __init__(self, points: list[Point]) -> None:
        norths, easts = [north for north, _ in points], [east for _, east in points]
        wrapped = [east % 360 for east in easts]
        self._wraps = max(wrapped) - min(wrapped) + 1 < max(easts) - min(easts)
        easts = wrapped if self._wraps else easts
        self._north, self._east = (max(norths) + min(norths)) / 2, (max(easts) + min(easts)) / 2
        self._squeeze = max(math.cos(math.radians(self._north)), 0.01)
        least = _SMALLEST_SPAN_METERS / _METERS_PER_DEGREE
        wide, tall = (max(easts) - min(easts)) * self._squeeze, max(norths) - min(norths)
        self._scale = _MARGIN * min(WIDTH / max(wide, least), HEIGHT / max(tall, least))
        self.width_meters = WIDTH / self._scale * _METERS_PER_DEGREE

    def place(self, point: Point) -> tuple[int, int]:
        east = point[1] % 360 if self._wraps else point[1]
        x = WIDTH / 2 + (east - self._east) * self._squeeze * self._scale
        return round(x), round(HEIGHT / 2 - (point[0] - self._north) * self._scale)


def draw_map(views: list[RouteView], skipped: list[SkipGroup]) -> Map | None:
    shapes = [route_shape(view.route) for view in views]
    points = [point for shape in shapes for point in (*shape.line, *shape.places) if point]
    left = _skipped_by_point(skipped)
    if not (points := points + list(left)):
        return None
    projection = _Projection(points)
    layers = [
        Layer(
            view, _path(shape.line, projection), shape.is_schematic, _pins(view, shape, projection)
        )
        for view, shape in zip(views, shapes, strict=True)
    ]
    unplaced = sum(shape.places[1:-1].count(None) for shape in shapes)
    pins = [_skipped_pin(projection.place(point), entries) for point, entries in left.items()]
    scale = _round_length(projection.width_meters / 5)
    return Map(layers, projection.width_meters, scale, unplaced, pins)


def _skipped_by_point(groups: list[SkipGroup]) -> dict[Point, list[tuple[Skipped, str]]]:
    """Groups the skipped shipments by their place, each with its reason."""
    spots: dict[Point, list[tuple[Skipped, str]]] = {}
    for group in groups:
        for entry in group.entries:
            shipment = entry.shipment
            stop = customer_visit(shipment) if shipment and not shipment.ignore else None
            place = arrival_place(stop) if stop else None
            if place and place.point:
                spots.setdefault(place.point, []).append((entry, group.words))
    return spots


def _skipped_pin(at: tuple[int, int], entries: list[tuple[Skipped, str]]) -> Pin:
    (first, why), more = entries[0], f", and {len(entries) - 1:,} more here" * bool(entries[1:])
    details = f"Skipped: {first.label or first.name}{more}: {why}"
    own, *others = (f"skipped-{entry.shipment_index}" for entry, _ in entries)
    return Pin(*at, "", details, own, False, False, False, " ".join(others))


def _round_length(meters: float) -> int:
    power = 10 ** int(math.log10(meters))
    return int(max(step * power for step in (1, 2, 5) if step * power <= meters))


def _path(line: list[Point], projection: _Projection) -> str:
    if not line:
        return ""
    x, y = projection.place(line[0])
    steps = [f"M{x} {y}l0 0"]
    for point in line:
        next_x, next_y = projection.place(point)
        if abs(next_x - x) + abs(next_y - y) > 2:
            steps.append(f"{next_x - x} {next_y - y}")
            x, y = next_x, next_y
    return " ".join(steps)


def _pins(view: RouteView, shape: Shape, projection: _Projection) -> list[Pin]:
    """Stops in one spot share a pin, which would otherwise hide all but the last."""
    spots: dict[tuple[int, int, bool], list[int]] = {}
    for place, point in enumerate(shape.places):
        if point:
            is_depot = place in (0, len(shape.places) - 1)
            spots.setdefault((*projection.place(point), is_depot), []).append(place)
    faulty = {finding.place for finding in view.findings if finding.level == "error"}
    rows = [row for row in view.rows if row.anchor]
    pins = []
    for (x, y, is_depot), places in sorted(spots.items(), key=lambda spot: not spot[0][2]):
        stops = [
            f"{rows[p].number} {rows[p].title or rows[p].action} {rows[p].start}".strip()
            for p in places[:6]
        ]
        details = f"{view.title}: {'; '.join(stops)}{'; and more' if places[6:] else ''}"
        first, last = (rows[place].number for place in (places[0], places[-1]))
        text = "" if is_depot else f"{first}{'+' * (first != last)}"
        pins.append(
            Pin(
                x,
                y,
                text,
                details,
                view.anchor(places[0]),
                is_depot,
                not faulty.isdisjoint(places),
                any(p in view.changes for p in places),
                " ".join(map(view.anchor, places[1:])),
            )
        )
    return pins
