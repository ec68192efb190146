"""For each rule, edits of the tiny plan: with n = 0 it passes, and with n = 1 it fails.

Where there is a limit, n = 0 sits exactly on it and n = 1 is one unit past. The failing plan must
give that one finding and no other.
"""

from typing import NamedTuple


class Edit(NamedTuple):
    rule: str
    path: str
    apply: object
    is_warning: bool
    # Whether the rule must catch it with no request too.
    alone: bool


EDITS = []
VAN, T, V = "routes[0]", "routes[0].transitions", "routes[0].visits"


def edit(rule, path, warning=False, alone=False):
    def register(apply):
        EDITS.append(Edit(rule, path, apply, warning, alone))

    return register


def sets(rule, path, holder, key, good, bad, totals=False, **flags):
    """The common edit: one value."""

    def apply(c, n):
        holder(c.state_totals() if totals else c)[key] = bad if n else good

    edit(rule, path, **flags)(apply)


def stated(rule, path, holder, key, good, bad, **flags):
    """One value of a plan that states all its totals, none of which may raise a second finding."""
    sets(rule, path, holder, key, good, bad, totals=True, **{"alone": True} | flags)


def transition(index):
    return lambda c: c.transitions[index]


def visit(index):
    return lambda c: c.visits[index]


def route(c):
    return c.route


def vehicle(c):
    return c.vehicle


def model(c):
    return c.model


def overall(c):
    return c.response["metrics"]
