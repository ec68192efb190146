"""How a function becomes a rule. Its name is the rule's id, and its docstring the manual."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from functools import cache
from itertools import chain, repeat
from operator import attrgetter
from typing import Literal, NamedTuple

from shiproute.core.metrics.measures import Measures
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.model import Model
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, NotRun


class Figure(Flag):
    """What a route states about itself. After an error in one, what follows from it is let be."""

    NONE = 0
    TIME = auto()
    BREAKS = auto()
    DISTANCE = auto()
    LOAD = auto()
    SHIPMENTS = auto()
    FULLNESS = auto()
    COST = auto()
    ALL = TIME | BREAKS | DISTANCE | LOAD | SHIPMENTS | FULLNESS | COST


class Kind(Enum):
    """What a rule's two values are."""

    # Times or distances, so its verdict rests on the travel legs.
    TRAVEL = auto()
    # Indices, whose difference means nothing.
    POSITION = auto()
    OTHER = auto()


class Needs(Flag):
    """What a route must have for a rule to run on it."""

    NOTHING = 0
    TRANSITIONS = auto()
    # Whole seconds in range, where times are stated.
    VALID_TIMES = auto()
    VEHICLE = auto()
    # The vehicle and every visit found in the request.
    JOINED = auto()

    # Every rule looks its needs up, and an enum's own hash is written in Python.
    __hash__ = object.__hash__


@dataclass(slots=True, eq=False, repr=False)
class Check:
    """One validation: the plan, its true figures, and what has been found wrong so far."""

    plan: Plan
    measures: Measures
    _spoiled: dict[int, Figure] = field(default_factory=dict)
    _spoiled_anywhere: Figure = Figure.NONE
    _sorted: dict[tuple[Needs, bool], tuple[list[Route], list[NotRun]]] = field(
        default_factory=dict
    )

    def routes_with(self, needs: Needs, unused_too: bool) -> tuple[list[Route], list[NotRun]]:
        """The routes that have what is needed, and why the others are left out."""
        if (key := (needs, unused_too)) not in self._sorted:
            routes, reasons = self.plan.routes if unused_too else self.plan.used_routes, []
            for reason, has in _obstacles(needs):
                if len(fit := list(filter(has, routes))) < len(routes):
                    routes = fit
                    reasons.append(NotRun(reason))
            self._sorted[key] = routes, reasons
        return self._sorted[key]

    @property
    def model(self) -> Model:
        assert self.plan.model, "the rule must be registered with `request`"
        return self.plan.model

    def spoil(self, route_index: int | None, figures: Figure) -> None:
        self._spoiled_anywhere |= figures
        if route_index is not None:
            self._spoiled[route_index] = self._spoiled.get(route_index, Figure.NONE) | figures

    def is_spoiled(self, route: Route | None, figures: Figure) -> bool:
        """Tells whether those figures are known to be wrong on the route, or with None anywhere."""
        spoiled = self._spoiled.get(route.index) if route else self._spoiled_anywhere
        return bool(spoiled and spoiled & figures)


Results = Iterator[Fault | NotRun]
PlanTest = Callable[[Check], Results]
RouteTest = Callable[[Route, Check], Results]
Level = Literal["error", "warning"]


class RuleInfo(NamedTuple):
    """A rule as its manual shows it."""

    id: str
    # The module that it is written in.
    topic: str
    severity: Level
    needs_request: bool
    summary: str
    details: str


RequestFaults = Iterator[RequestFault]
RequestTest = Callable[[Model], RequestFaults]


class RequestRule(NamedTuple):
    info: RuleInfo
    test: RequestTest
    # About a request that is accepted, and so of use only before it is sent.
    is_advice: bool


class Rule(NamedTuple):
    info: RuleInfo
    test: PlanTest
    # None if it runs with no request; else the defects of a request that would stop it.
    request: tuple[Defect, ...] | None
    spoils: Figure
    kind: Kind
    # If it names fields, there is nothing to do unless one of them is set somewhere.
    about: list[str]


# By module, each in the order written.
RULES: dict[str, list[Rule]] = {}

REQUEST_RULES: dict[str, list[RequestRule]] = {}

ANY_REQUEST: tuple[Defect, ...] = ()


def kind_of(rule_id: str) -> Kind:
    rules = chain.from_iterable(RULES.values())
    return next((rule.kind for rule in rules if rule.info.id == rule_id), Kind.OTHER)


def request_rule(is_advice: bool = False) -> Callable[[RequestTest], RequestTest]:
    def register(test: RequestTest) -> RequestTest:
        info = _describe(test, "warning" if is_advice else "error", needs_request=not is_advice)
        REQUEST_RULES.setdefault(test.__module__, []).append(RequestRule(info, test, is_advice))
        return test

    return register


def plan_rule(
    severity: Level = "error",
    request: tuple[Defect, ...] | None = None,
    spoils: Figure = Figure.NONE,
    kind: Kind = Kind.OTHER,
) -> Callable[[PlanTest], PlanTest]:
    def register(test: PlanTest) -> PlanTest:
        _register(test, test, severity, request, spoils, kind, [])
        return test

    return register


@cache
def _obstacles(needs: Needs) -> list[tuple[str, Callable[[Route], object]]]:
    return [obstacle for need, obstacle in _OBSTACLES.items() if need in needs]


def route_rule(
    severity: Level = "error",
    request: tuple[Defect, ...] | None = None,
    spoils: Figure = Figure.NONE,
    needs: Needs = Needs.NOTHING,
    unused_too: bool = False,
    about: str = "",
    kind: Kind = Kind.OTHER,
) -> Callable[[RouteTest], RouteTest]:
    """With `about`, the rule has nothing to do unless one of those fields is set somewhere."""

    def register(test: RouteTest) -> RouteTest:
        def on_each_route(check: Check) -> Results:
            routes, left_out = check.routes_with(needs, unused_too)
            return chain(left_out, chain.from_iterable(map(test, routes, repeat(check))))

        _register(test, on_each_route, severity, request, spoils, kind, about.split())
        return test

    return register


NO_TIMES = "a route lacks times"
WHOLE_RESPONSE = "needs the whole response"
NO_TRAVEL = "a route lacks its travel legs"
UNKNOWN_INDEX = "an index of a route is not in the request"

_OBSTACLES: dict[Needs, tuple[str, Callable[[Route], object]]] = {
    Needs.TRANSITIONS: ("a route lacks matching transitions", attrgetter("has_transitions")),
    Needs.VALID_TIMES: (
        "a route has fractional or out-of-range times",
        attrgetter("has_valid_times"),
    ),
    Needs.VEHICLE: (UNKNOWN_INDEX, attrgetter("vehicle")),
    Needs.JOINED: (UNKNOWN_INDEX, attrgetter("is_joined")),
}


def _register(
    written: PlanTest | RouteTest,
    test: PlanTest,
    severity: Level,
    request: tuple[Defect, ...] | None,
    spoils: Figure,
    kind: Kind,
    about: list[str],
) -> None:
    info = _describe(written, severity, needs_request=request is not None)
    RULES.setdefault(written.__module__, []).append(Rule(info, test, request, spoils, kind, about))


def _describe(written: Callable[..., object], severity: Level, needs_request: bool) -> RuleInfo:
    summary, _, details = (written.__doc__ or "").partition("\n\n")
    rule_id, details = written.__name__.replace("_", "-"), " ".join(details.split())
    return RuleInfo(rule_id, written.__module__, severity, needs_request, summary, details)
