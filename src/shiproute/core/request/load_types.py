"""What the names mean that `build-request` gives to load types."""

import re
from decimal import Decimal

STOPS = "stops"
# Where some shipments are only picked up and others only delivered, each kind is counted apart.
STOPS_BY_SIDE = {"pickups": "pickup stops", "deliveries": "delivery stops"}
SCALE = re.compile(r"(0\.0*1) (?=.)")


def scaled_name(name: str, digits: int) -> str:
    return f"{Decimal(1).scaleb(-digits):f} {name}"


def counts_stops(name: str) -> bool:
    return name == STOPS or name in STOPS_BY_SIDE.values()


def in_own_unit(name: str, amount: int) -> tuple[str, int | Decimal]:
    """25 of "0.1 kg" is 2.5 of "kg"."""
    if not (scale := SCALE.match(name)):
        return name, amount
    exact = amount * Decimal(scale[1])
    return name[scale.end() :], int(exact) if exact == int(exact) else exact.normalize()


def load_in_words(name: str, amount: int) -> str:
    unit, exact = in_own_unit(name, amount)
    return f"{exact:,} {unit}"
