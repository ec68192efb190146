"""Puts shipments into a plan, one after another, each with the helpers that it needs."""

from shiproute.planning.search import settings
from shiproute.planning.search.insertion import Insertion
from shiproute.planning.search.numbers import HIGHEST_PRICE, INFINITY, Chance
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import OPTIONAL, Requirement, Shipment

_ABOVE_ALL_ELSE: float = 1e30


class Recreate:
    plan: Plan
    chance: Chance
    insertion: Insertion
    # How much the shipments that are still waiting may add, before the step is lost.
    allowance: float = 0

    def __init__(self, plan: Plan, chance: Chance) -> None:
        self.plan, self.chance, self.insertion = plan, chance, Insertion(plan, chance)

    def run(self, waiting: list[Shipment], allowance: float, may_skip: int) -> bool:
        """False as soon as it adds more than the allowance, or skips more mandatory shipments."""
        chance = self.chance
        self.allowance, self.insertion.scan.blinks = allowance, True
        is_bold = chance.happens(settings.BOLD_CHANCE)
        is_forced = chance.happens(settings.FORCED_VEHICLE_CHANCE)
        is_uniform = chance.happens(settings.SAME_CHOICE_CHANCE)
        self.insertion.choice = chance.state if is_uniform else 0
        for shipment in waiting:
            if shipment.vehicle >= 0:
                continue
            if is_forced:
                is_forced = False
                if self.place(shipment, self.allowance, self.any_vehicle()):
                    continue
            ceiling = self.allowance if is_bold else min(self.allowance, shipment.penalty)
            if self.place(shipment, ceiling, -1):
                continue
            if shipment.rank == OPTIONAL:
                self.allowance -= shipment.penalty
            else:
                may_skip -= 1
            if may_skip < 0 or self.allowance < 0:
                return False
        return True

    def any_vehicle(self) -> int:
        unused = self.plan.unused_vehicles()
        if len(unused) and self.chance.happens(settings.IDLE_WHEN_FORCED_CHANCE):
            return unused[self.chance.below(len(unused))].index
        return self.chance.below(len(self.plan.routes))

    def sort(self, waiting: list[Shipment], is_room_short: bool) -> None:
        chance, order = self.chance, self.chance.fraction()
        takes_turns = chance.happens(settings.ABSENT_FIRST_CHANCE)
        goes_by_rank = chance.happens(settings.MANDATORY_FIRST_CHANCE)
        goes_by_worth = is_room_short and chance.happens(settings.WORTH_FIRST_CHANCE)
        for shipment in waiting:
            if goes_by_worth:
                shipment.urgency = min(shipment.penalty, HIGHEST_PRICE) / (shipment.bulk + 1e-9)
            elif takes_turns and shipment.absences:
                shipment.urgency = _ABOVE_ALL_ELSE * shipment.absences
            elif order < settings.AT_RANDOM_BELOW:
                shipment.urgency = chance.fraction()
            elif order < settings.BULKY_FIRST_BELOW:
                shipment.urgency = shipment.bulk * (1 + settings.BULK_NOISE * chance.fraction())
            elif order < settings.FAR_FIRST_BELOW:
                shipment.urgency = shipment.remoteness
            elif order < settings.NEAR_FIRST_BELOW:
                shipment.urgency = -shipment.remoteness
            else:
                stop = shipment.firsts[0]
                shipment.urgency = stop.opens - stop.closes + chance.fraction()
        for end in range(1, len(waiting)):
            index, shipment = end, waiting[end]
            while index and _goes_first(shipment, waiting[index - 1], goes_by_rank):
                waiting[index] = waiting[index - 1]
                index -= 1
            waiting[index] = shipment

    def place(self, shipment: Shipment, ceiling: float, vehicle: int) -> bool:
        """On that vehicle, or on any if it is -1."""
        if self.insertion.find(shipment, ceiling, vehicle):
            self.allowance -= self.insertion.commit()
            return True
        for need in shipment.type.requirements:
            if self._free_helper(need, vehicle) is not None:
                return self._place_with_helpers(shipment, ceiling, vehicle) or (
                    vehicle < 0 and self._place_with_helpers(shipment, ceiling, self.any_vehicle())
                )
        return False

    def _find_waiving(self, shipment: Shipment, ceiling: float, vehicle: int) -> bool:
        self.plan.pricer.waives_requirements = True
        is_found = self.insertion.find(shipment, ceiling, vehicle)
        self.plan.pricer.waives_requirements = False
        return is_found

    def _place_with_helpers(self, shipment: Shipment, ceiling: float, vehicle: int) -> bool:
        plan, insertion, check = self.plan, self.insertion, self.plan.pricer.types
        if not self._find_waiving(shipment, ceiling, vehicle):
            return False
        vehicle = insertion.place.vehicle
        before = plan.routes[vehicle]
        before.is_saved = True
        added = insertion.commit()
        for helpers in range(settings.MOST_HELPERS + 1):
            check.run(plan.routes[vehicle])
            if check.unmet is None:
                self.allowance -= added
                return True
            helper = self._free_helper(check.unmet, vehicle)
            if helper is None or helpers == settings.MOST_HELPERS:
                break
            if not (
                self.insertion.find(helper, INFINITY, vehicle)
                or self._find_waiving(helper, INFINITY, vehicle)
            ):
                break
            added += insertion.commit()
        plan.put(before)
        return False

    def _free_helper(self, need: Requirement, vehicle: int) -> Shipment | None:
        first = self.chance.below(len(need.helpers))
        for offset in range(len(need.helpers)):
            self.plan.pricer.work += 1
            helper = need.helpers[(first + offset) % len(need.helpers)]
            if helper.vehicle < 0 and (vehicle < 0 or helper.allows(vehicle)):
                return helper
        return None


def _goes_first(shipment: Shipment, other: Shipment, goes_by_rank: bool) -> bool:
    """A helper waits to be called for."""
    if shipment.type.is_helper != other.type.is_helper:
        return other.type.is_helper
    if goes_by_rank and shipment.rank != other.rank:
        return shipment.rank < other.rank
    if shipment.depth != other.depth:
        return shipment.depth < other.depth
    return shipment.urgency > other.urgency
