"""The request of the plan"""

from shiproute.core.request.defects import Defect
from shiproute.core.rules.faults import Fault
from shiproute.core.rules.registry import ANY_REQUEST, Check, Results, plan_rule


@plan_rule(request=ANY_REQUEST)
def request_mismatch(check: Check) -> Results:
    """The request is the one that this plan answers.

    It is another plan's when most shipments and vehicles in use are missing from it or labelled
    differently, or when every route lies outside its time span. The plan is then checked on its
    own. Pass the request that was sent for this response.
    """
    for fault in check.plan.request_faults:
        if fault.defect is Defect.MISMATCH:
            yield Fault("", fault.message, request_path=fault.path)
