"""Money and time in the engine's whole numbers."""

import random
import statistics
from collections import Counter

from shiproute.planning.insertion.problem import OPTIONAL, Crew
from shiproute.planning.solve.engine.task import MOVE_COST
from shiproute.planning.solve.parts import Part

# Amounts above this many moves are drawn together, or no penalty could outweigh them.
_KNEE, _MOST = 30 * MOVE_COST, 300 * MOVE_COST


class Money:
    def __init__(self, part: Part) -> None:
        moves = [
            (move, route.crew.rates.cost_per_hour / 3600)
            for route in part.routes
            for move in route.moves
            if route.is_driven and (move.gap or move.cost)
        ]
        self.move_seconds = statistics.fmean([move.gap for move, _ in moves] or [0]) or 1
        self.move_meters = statistics.fmean([move.meters for move, _ in moves] or [0]) or 1
        driving = [move.cost + (move.seconds + move.delay) * rate for move, rate in moves]
        large = [route.crew.rates.fixed_cost for route in part.routes]
        large += [min(job.penalty, 1e100) for job in part.jobs if job.rank == OPTIONAL]
        # Where moves are free, the engine still needs them short, to find room.
        self.are_moves_free = not any(driving)
        free_move = min(filter(None, large), default=1) / 20
        self.per_money = MOVE_COST / (
            free_move if self.are_moves_free else statistics.fmean(driving)
        )
        self._shrink = min(1, (_MOST - _KNEE) / max(max(large) * self.per_money - _KNEE, 1))
        self.for_mandatory = 2 * self.large(max(large)) + _KNEE

    def large(self, money: float) -> int:
        units = min(money, 1e100) * self.per_money
        return round(min(units, _KNEE) + max(units - _KNEE, 0) * self._shrink)


class Clock:
    """The engine knows no breaks, so they are cut out of its day, at some time that they may be."""

    def __init__(self, part: Part, rng: random.Random) -> None:
        self._zero = part.routes[0].problem.model.start
        self._share = rng.uniform(0.1, 0.8)
        usual = Counter(tuple(self._breaks(route.crew)) for route in part.routes)
        self._usual = usual.most_common(1)[0][0]

    def _breaks(self, crew: Crew) -> list[tuple[int, int]]:
        breaks, free = [], 0
        for (earliest, latest, length), *_ in crew.rests.ways:
            room = min(latest, crew.end[-1][1]) - earliest
            breaks.append((start := max(free, earliest + int(self._share * room)), length))
            free = start + length
        return breaks

    def time(self, time: int) -> int:
        return max(time - self._zero - _resting(self._usual, self._zero, time), 0)

    def shift(self, crew: Crew, start: int, end: int) -> int:
        """The time for work from one to the other."""
        return max(end - start - _resting(self._breaks(crew), start, end), 0)


def _resting(
    breaks: tuple[tuple[int, int], ...] | list[tuple[int, int]], first: int, last: int
) -> int:
    return sum(max(min(start + length, last) - max(start, first), 0) for start, length in breaks)
