"""Findings, each tied to its place on the page."""

from collections.abc import Mapping
from typing import NamedTuple

from shipmentroute.v1.service_pb2 import SEVERITY_ERROR, Finding, ValidateResponse
from shiproute._support.bulk import Memo
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.core.response.stops import stop_numbers
from shiproute.core.rules.engine import list_rules
from shiproute.core.rules.registry import RuleInfo
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.remedies import REMEDIES
from shiproute.dispatch.report.skipped import SKIP_RULE, SkipGroup


class PageFinding(NamedTuple):
    rule: str
    level: str
    message: str
    path: str
    request_path: str
    route: Route | None
    # The event that it belongs to: 0 is the start, 1 the first visit. None: the whole route.
    place: int | None
    time: int | None
    # The number of that stop, if it is a visit's.
    number: int | None = None

    @property
    def where(self) -> str:
        assert self.route
        if self.place is None:
            return self.route.name
        stop = f"stop {self.number}" if self.number else "end" if self.place else "start"
        return f"{self.route.name}, {stop}"

    @property
    def anchor(self) -> str:
        return anchor(self.route, self.place) if self.route else ""


class Group(NamedTuple):
    rule: RuleInfo
    total: int
    findings: list[PageFinding]
    unlisted: int = 0
    remedy: str = ""


def anchor(route: Route, place: int | None = None) -> str:
    return f"route-{route.index}" + ("" if place is None else f"-stop-{place}")


def group_findings(
    result: ValidateResponse, plan: Plan, clock: Clock, skipped: list[SkipGroup]
) -> list[Group]:
    rules = {rule.id: rule for rule in list_rules()}
    groups: dict[str, Group] = {}
    numbers = Memo[Route, list[int]](stop_numbers)
    for finding in result.findings:
        group = Group(rules[finding.rule], result.counts_by_rule[finding.rule], [])
        groups.setdefault(finding.rule, group).findings.append(
            _placed(finding, plan, clock, numbers)
        )
    for name, group in groups.items():
        unlisted = group.total - len(group.findings)
        groups[name] = group._replace(unlisted=unlisted, remedy=REMEDIES.get(name, ""))
    if SKIP_RULE in groups and plan.model:
        shared = [_shared(each) for each in skipped if each.mandatory]
        groups[SKIP_RULE] = Group(rules[SKIP_RULE], groups[SKIP_RULE].total, shared)
    return list(groups.values())


def _shared(group: SkipGroup) -> PageFinding:
    advice = (group.help or REMEDIES[SKIP_RULE]).replace("`", "").removesuffix(".")
    message, path = f"{group.sentence}. {advice}", group.entries[0].path
    return PageFinding(SKIP_RULE, "warning", message, path, "", None, None, None)


def _placed(
    finding: Finding, plan: Plan, clock: Clock, numbers: Mapping[Route, list[int]]
) -> PageFinding:
    route = plan.routes[finding.route_index] if finding.HasField("route_index") else None
    route = route if route and route.is_used else None
    place, time = _locate(finding, route) if route else (None, None)
    level = "error" if finding.severity == SEVERITY_ERROR else "warning"
    message = clock.localize(finding.message)
    if finding.help:
        message += f". {finding.help.removesuffix('.')}"
    number = numbers[route][place - 1] if route and place and place <= len(route.visits) else None
    paths = finding.path, finding.request_path
    return PageFinding(finding.rule, level, message, *paths, route, place, time, number)


def _locate(finding: Finding, route: Route) -> tuple[int | None, int | None]:
    last = len(route.visits) + 1
    if finding.HasField("visit_index"):
        return finding.visit_index + 1, route.visits[finding.visit_index].start
    if finding.HasField("transition_index") and finding.transition_index < last:
        transition = route.transitions[finding.transition_index]
        # A load is the result of the stop before; all else is about reaching the stop after.
        if "vehicleLoads" in finding.path or finding.rule.startswith("load-"):
            return transition.index, transition.start
        return transition.index + 1, transition.end
    if (
        finding.HasField("break_index")
        and (start := route.breaks[finding.break_index].start) is not None
    ):
        return next((place for place, time in route.events() if time > start), last), start
    if finding.path.endswith("vehicleStartTime"):
        return 0, route.start
    return last if finding.path.endswith("vehicleEndTime") else None, route.end
