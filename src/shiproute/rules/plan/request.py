"""The request itself"""

from shiproute.model.defects import Defect
from shiproute.rules.faults import Fault
from shiproute.rules.registry import ANY_REQUEST, Check, Results, plan_rule


def _faults(check: Check, defect: Defect) -> Results:
    for fault in check.plan.request_faults:
        if fault.defect is defect:
            yield Fault("", fault.message, request_path=fault.path)


@plan_rule(request=ANY_REQUEST)
def request_mismatch(check: Check) -> Results:
    """The request is the one that this plan answers.

    It is another plan's when most shipments and vehicles in use are missing from it or labelled
    differently, or when every route lies outside its time span. The plan is then checked on its
    own. Pass the request that was sent for this response.
    """
    yield from _faults(check, Defect.MISMATCH)


@plan_rule(request=ANY_REQUEST)
def request_time_span(check: Check) -> Results:
    """The request's global end is not before its start.

    An unset globalEndTime means 1971-01-01, which is easy to forget.
    """
    yield from _faults(check, Defect.TIME_SPAN)


@plan_rule(request=ANY_REQUEST)
def request_window(check: Check) -> Results:
    """No time window or break window of the request ends before it starts."""
    yield from _faults(check, Defect.WINDOW)


@plan_rule(request=ANY_REQUEST)
def request_matrix(check: Check) -> Results:
    """The matrices have one row and one column for each tag, and each place in use has its tags."""
    yield from _faults(check, Defect.MATRIX)


@plan_rule(request=ANY_REQUEST)
def request_index(check: Check) -> Results:
    """The request's own vehicle and shipment indices are in range.

    Covers allowed vehicles, costs per vehicle, precedence rules and the injected solution.
    """
    yield from _faults(check, Defect.INDEX)
    yield from _faults(check, Defect.VEHICLE_COSTS)


@plan_rule(request=ANY_REQUEST)
def request_value(check: Check) -> Results:
    """The request's times are whole seconds, and its durations, demands and prices are usable.

    None may be negative, infinite or NaN. Modes must be set, and a travel multiple lies from
    0.001 to 1000.
    """
    yield from _faults(check, Defect.VALUE)
