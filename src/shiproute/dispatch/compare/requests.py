"""Whether one request can serve for both plans of a comparison."""

from shiproute.core.request.defects import Defect
from shiproute.core.request.injected import resume_time
from shiproute.core.request.resumed import resumed_at
from shiproute.core.response.plan import Plan
from shiproute.core.rules.engine import plan_errors
from shiproute.solver.problem.renumbering import Renumbering, shipment_mentions, vehicle_mentions


def misfits(before: Plan, after: Plan) -> tuple[bool, bool]:
    """For each, whether it answers another request, against which its errors would be false."""
    mismatches = Defect.MISMATCH in before.defects, Defect.MISMATCH in after.defects
    if any(mismatches):
        return mismatches
    if after.model and after.model.resumed:
        # A plan says in its label for which time it was made.
        marks = (p.response and resumed_at(p.response.request_label) for p in (before, after))
        first, second = (mark != after.model.resumed.time for mark in marks)
        return first, second
    if _has_other_entries(before) != _has_other_entries(after):
        return _has_other_entries(before), _has_other_entries(after)
    # One that release 1.0 resumed has visits and limits that the plan before it never had.
    is_resumed = before.model is not None and resume_time(before.model) is not None
    return is_resumed and bool(plan_errors(before)) and not plan_errors(after), False


def _has_other_entries(plan: Plan) -> bool:
    """A whole response accounts for each shipment of its own request, and for no other."""
    if not (plan.model and plan.response):
        return False
    shipments, vehicles = shipment_mentions(plan.response), vehicle_mentions(plan.response)
    wanted = {each.index for each in plan.model.shipments if not each.ignore}
    indices = {index for index, _ in shipments}
    if indices != set(range(len(indices))):
        # No request has such a gap, so the plan itself is at fault.
        return False
    return bool(
        wanted - indices
        or Renumbering(plan.model.shipments, shipments).is_an_edit(())
        or Renumbering(plan.model.vehicles, vehicles).is_an_edit(())
    )
