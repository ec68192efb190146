"""Simulated annealing over ruin and recreate, 2-opt and 2-opt*, with exponential cooling.

`best` never gets worse within a round. A step that is not accepted is undone whole. The temperature
follows the counted work and never the clock, so the same seed takes the same steps.

No one insertion can meet a minimum load. So for the first part of a round it is a rising penalty,
and `current` may miss it. After that, a step empties each route that misses it.
"""

from math import exp, log, pow

from shiproute.solver.search import settings
from shiproute.solver.search.granular import GranularSearch
from shiproute.solver.search.numbers import INFINITY, RandomGenerator
from shiproute.solver.search.problem import OPTIONAL, SearchShipment
from shiproute.solver.search.recreate import Recreate
from shiproute.solver.search.ruin import Ruin
from shiproute.solver.search.score import Score
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.two_opt import two_opt
from shiproute.solver.search.two_opt_star import swap_vehicles, two_opt_star


class Annealing:
    solution: Solution
    rng: RandomGenerator
    ruin: Ruin
    recreate: Recreate
    # None unless linked routes can model the request.
    granular: GranularSearch | None = None
    # By how much work it is behind its share.
    granular_credit: float = 0
    current: Score
    best: Score
    # Those that a step may begin at.
    shipments: list[SearchShipment]
    # The skipped shipments that the step in hand has tried.
    retried: list[SearchShipment]
    steps: int = 0
    # The work done in all steps, and where in that count the round in hand begins and ends.
    work: int = 0
    round_begin: int = 0
    round_end: int = 0
    initial_temperature: float = 0
    final_temperature: float = 0
    initial_elimination_weight: float = 0
    # Whether those that keep being left out have their turn, and above what penalty they do.
    favours_absent: bool = False
    high_penalty: float = 0
    accepts_underload: bool = False

    def __init__(self, solution: Solution, first: Score, seed: int) -> None:
        """The first plan must have been saved."""
        self.solution, self.best, self.current = solution, first, first
        self.rng = RandomGenerator(20200301, seed)
        self.ruin, self.recreate = Ruin(solution, self.rng), Recreate(solution, self.rng)
        self.shipments, self.retried = solution.problem.shipments, []
        if solution.problem.suits_linked_routes:
            self.granular = GranularSearch(self.recreate)
        # In a mixed fleet, the fewest routes are seldom the cheapest.
        if fixed := [each.fixed_cost for each in solution.problem.vehicles if each.fixed_cost > 0]:
            self.initial_elimination_weight = (
                settings.ROUTE_ELIMINATION_WEIGHT * (min(fixed) / max(fixed)) ** 2
            )

    def begin_round(self, saved: Score, work: int, is_later: bool) -> None:
        self.best = saved
        solution, shipments = self.solution, len(self.solution.problem.shipments)
        solution.restore(self.best)
        self.current, self.round_begin, self.round_end = self.best, self.work, self.work + work
        running, stops = settings.TIE_BREAK * self.best.busy, 0
        for route in solution.routes:
            if route.is_driven:
                least = settings.LEAST_RUNNING_SHARE * route.cost
                running += max(route.cost - route.vehicle.fixed_cost, least)
                stops += route.size - 2
        solution.usual_size = max(stops / max(solution.active, 1), 1.0)
        scale = running / max(shipments - len(self.best.skipped), 1)
        steps = work / self.work * self.steps if self.work else 0.0
        full = settings.STEPS_FOR_FULL_REHEAT if is_later else settings.STEPS_FOR_FULL_TEMPERATURE
        share = min(steps / shipments / full, 1.0)
        self.high_penalty = settings.HIGH_PENALTY * scale
        if scale:
            near = min(max(self._mean_move_cost() / scale, settings.LEAST_MOVE_SHARE), 1.0)
            scale *= pow(near, settings.MOVE_COST_WEIGHT)
        wider = 1 + (settings.REHEAT_RANGE - 1) * share if is_later else 1.0
        self.final_temperature = settings.FINAL_TEMPERATURE * scale / wider
        least = settings.MIN_COOLING_RATIO * self.final_temperature
        self.initial_temperature = max(settings.INITIAL_TEMPERATURE * scale * share * wider, least)

    def _mean_move_cost(self) -> float:
        """Of the moves between two stops. The way from and to a depot hardly changes in a step."""
        total, count = 0.0, 0.0
        for route in self.solution.routes:
            for position in range(2, route.size - 1):
                edge = route.edges[position]
                if edge.seconds or edge.cost:
                    price = route.vehicle.length_price + settings.TIE_BREAK
                    total, count = total + edge.cost + price * edge.seconds, count + 1
        return total / count if count else INFINITY

    def restrict_to(self, shipments: list[SearchShipment], seed: int) -> None:
        """For a worker, from the current plan. The routes of the other shipments must be closed."""
        self.shipments, own = shipments, set(shipments)
        self.rng.state = RandomGenerator(1, seed).state
        for shipment in self.current.skipped:
            shipment.is_reserved = shipment not in own
        skipped = [each for each in self.current.skipped if not each.is_reserved]
        self.best = self.current = self.solution.save(self.solution.score(skipped))

    def run(self, work: int) -> None:
        """Takes steps for about that much work, or until the round ends."""
        pause = min(self.work + work, self.round_end)
        while self.work < pause:
            before = self._work_done()
            is_granular: bool = self.granular is not None and self.granular_credit > 0
            self._step(
                (self.work - self.round_begin) / (self.round_end - self.round_begin), is_granular
            )
            done = 100 + self._work_done() - before
            self.work, self.steps = self.work + done, self.steps + 1
            self.granular_credit += done * (self._granular_share() - (1 if is_granular else 0))

    def _work_done(self) -> int:
        work = self.recreate.insertion.work()
        if self.granular is None:
            return work
        weighted: int = int(settings.LINKED_WORK_WEIGHT * self.granular.linked.work)
        return work + weighted

    def _granular_share(self) -> float:
        """Only the other steps can place a mandatory shipment that is skipped."""
        if self.granular is None:
            return 0.0
        if self.current.mandatory_skipped or self.current.faults:
            return settings.GRANULAR_SHARE_WITH_SKIPS
        is_small: bool = len(self.solution.problem.shipments) <= settings.SMALL_REQUEST
        return settings.GRANULAR_SHARE_IF_SMALL if is_small else settings.GRANULAR_SHARE

    def follow_clock(self, progress: float, work: int) -> None:
        """Makes the round one of so much work, of which that share is done."""
        done: int = int(progress * work)
        self.round_begin, self.round_end = self.work - done, self.work - done + work

    def _granular_steps(self, granular: GranularSearch, temperature: float) -> Score:
        """Enough to pay for pricing the routes, and few enough to let the temperature fall."""
        size = len(self.shipments)
        steps = min(
            max(size, settings.LEAST_GRANULAR_STEPS),
            1 + (self.round_end - self.round_begin) // settings.WORK_FOR_A_STEP,
        )
        granular.high_penalty = self.high_penalty
        granular.run(self.shipments, steps, temperature)
        self.steps += settings.GRANULAR_STEP_WEIGHT * steps
        self.solution.pricer.work += size // 4
        return self.solution.score([each for each in self.shipments if each.vehicle < 0])

    def _step(self, progress: float, is_granular: bool) -> None:
        solution = self.solution
        temperature: float = self.initial_temperature
        if temperature:
            temperature *= exp(progress * log(self.final_temperature / self.initial_temperature))
        tolerance: float = -temperature * log(self.rng.uniform())
        fading = max(1 - progress / settings.ROUTE_ELIMINATION_SHARE, 0.0)
        solution.elimination_weight = self.initial_elimination_weight * fading
        if solution.problem.has_minimum_loads:
            self._relax_minimum_loads(progress)
        seed, score = self._seed(), None
        self.favours_absent = progress < settings.ABSENCE_SHARE
        if is_granular and self.granular is not None:
            # Each of them was accepted on its own.
            score, tolerance = self._granular_steps(self.granular, temperature), INFINITY
        elif seed.vehicle >= 0 and self.rng.bernoulli(self._edge_exchange_probability()):
            if self._exchange_edges(seed, tolerance):
                score = solution.score(self.current.skipped)
        else:
            score = self._ruin_and_recreate(seed, tolerance)
        if score is not None and self._accepts(score, tolerance - solution.bias_since_kept()):
            solution.keep()
            self.current = score
            if score.beats(self.best):
                self.best = solution.save(score)
        solution.undo()
        solution.elimination_weight = solution.underload_weight = 0.0
        solution.pricer.allows_underload = False
        while len(self.retried):
            shipment = self.retried.pop()
            if shipment.vehicle < 0 and shipment.penalty > self.high_penalty:
                shipment.absences += 1

    def _edge_exchange_probability(self) -> float:
        """Beside granular steps, ruining a long route in the plan itself seldom pays."""
        if self.granular is None or self.current.mandatory_skipped:
            return settings.EDGE_EXCHANGE_PROBABILITY
        shortness = min(settings.SHORT_ROUTE / self.solution.usual_size, 1.0)
        return 1 - (1 - settings.EDGE_EXCHANGE_PROBABILITY) * shortness * shortness

    def _relax_minimum_loads(self, progress: float) -> None:
        solution, current = self.solution, self.current
        served = max(len(solution.problem.shipments) - len(current.skipped), 1)
        scale = (abs(current.cost) + settings.TIE_BREAK * current.busy) / served
        growth: float = pow(settings.UNDERLOAD_GROWTH, progress)
        solution.underload_weight = settings.UNDERLOAD_WEIGHT * scale * growth
        solution.pricer.allows_underload = True
        self.accepts_underload = progress < settings.UNDERLOAD_SHARE

    def _faults(self, score: Score) -> int:
        return score.faults - (score.underloaded_routes if self.accepts_underload else 0)

    def _exchange_edges(self, seed: SearchShipment, allowance: float) -> bool:
        if self.rng.bernoulli(settings.TWO_OPT_PROBABILITY):
            return two_opt(self.solution, seed, self.rng.bernoulli(0.5), allowance)
        return two_opt_star(self.solution, seed, allowance)

    def _ruin_and_recreate(self, seed: SearchShipment, tolerance: float) -> Score | None:
        """None if it is soon clear that the plan will be too expensive."""
        solution, current = self.solution, self.current
        self.retried = self._skipped_near(seed)
        is_in_a_chain = solution.problem.has_long_chains and len(seed.chain) > 0
        by_chain = is_in_a_chain and self.rng.bernoulli(settings.WHOLE_CHAINS_PROBABILITY)
        if by_chain:
            self.retried = [each for each in seed.chain if each in current.skipped]
            removed = self.ruin.chains([seed, self._seed(), self._seed()][: 1 + self.rng.below(3)])
        elif self._change_vehicle(seed.vehicle):
            removed = self.ruin.routes_near(seed, self.rng.below(settings.MOST_MERGED + 1))
        else:
            vehicle = seed.vehicle
            removed = self.ruin.around(seed, len(solution.problem.shipments) - len(current.skipped))
            # Now that it is lighter, the route may fit a smaller vehicle.
            self._change_vehicle(vehicle)
        added = solution.added_since_kept(current.cost) + solution.bias_since_kept()
        allowance = tolerance - added + settings.TIE_ROOM
        may_skip = 0
        for shipment in self.retried:
            allowance += shipment.penalty
            if self.favours_absent and shipment.absences:
                allowance += settings.ABSENCE_ALLOWANCE * shipment.penalty
            if shipment.rank != OPTIONAL:
                may_skip += 1
        if self._faults(current):
            allowance, may_skip = INFINITY, len(removed) + len(self.retried)
        waiting = removed + self.retried
        self.recreate.sort(waiting, len(self.retried) > 0)
        if by_chain:
            self.recreate.place_chains(waiting, allowance)
            allowance = self.recreate.allowance
        if not self.recreate.run(waiting, allowance, may_skip):
            return None
        if solution.problem.has_minimum_loads and not self.accepts_underload:
            removed = list(dict.fromkeys(removed + self.ruin.underloaded_routes()))
            removed = [each for each in removed if each not in current.skipped]
        return solution.score([each for each in current.skipped + removed if each.vehicle < 0])

    def _change_vehicle(self, vehicle: int) -> bool:
        if vehicle < 0 or not self.rng.bernoulli(settings.OTHER_VEHICLE_PROBABILITY):
            return False
        routes = self.solution.routes
        return swap_vehicles(self.solution, routes[vehicle], routes[self.recreate.any_vehicle()])

    def _seed(self) -> SearchShipment:
        shipments = self.shipments
        if len(self.current.skipped) and self.rng.bernoulli(settings.SKIPPED_SEED_PROBABILITY):
            shipments = self.current.skipped
        seed = shipments[self.rng.below(len(shipments))]
        if self.current.mandatory_skipped and shipments is self.current.skipped:
            for _ in range(settings.SEEDS_DRAWN):
                if seed.rank == OPTIONAL:
                    seed = shipments[self.rng.below(len(shipments))]
        return seed

    def _skipped_near(self, seed: SearchShipment) -> list[SearchShipment]:
        skipped = self.current.skipped
        if len(skipped) <= settings.FEW_SKIPPED_TRIED:
            return skipped[:]
        is_many = self.rng.bernoulli(settings.MANY_SKIPPED_PROBABILITY)
        most = settings.MANY_SKIPPED_TRIED if is_many else settings.FEW_SKIPPED_TRIED
        most = 1 + self.rng.below(most)
        near = [seed] if seed.vehicle < 0 else []
        for shipment in seed.neighbours:
            if len(near) == most:
                break
            if shipment.vehicle < 0 and not shipment.is_reserved:
                near.append(shipment)
        # Room may also open up far away, as when it is a load that binds.
        shipment = skipped[self.rng.below(len(skipped))]
        if shipment not in near:
            near.append(shipment)
        return near

    def _accepts(self, score: Score, tolerance: float) -> bool:
        current = self.current
        if self._faults(score) != self._faults(current):
            return self._faults(score) < self._faults(current)
        if score.mandatory_skipped != current.mandatory_skipped:
            return score.mandatory_skipped < current.mandatory_skipped
        if self.favours_absent and _absences(score) < _absences(current):
            pays_more = score.penalties_beyond(current) > current.penalties_beyond(score)
            if current.mandatory_skipped or not pays_more:
                return True
        busier = score.busy - current.busy
        return score.cost_over(current) + settings.TIE_BREAK * busier <= tolerance


def _absences(score: Score) -> int:
    total = 0
    for shipment in score.skipped:
        total += shipment.absences
    return total
