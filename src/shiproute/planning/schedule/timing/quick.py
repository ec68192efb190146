"""Times one route with its breaks and windows, with no solver and no regard for prices."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from shiproute.model.model import Model
from shiproute.model.vehicles import Vehicle
from shiproute.model.windows import Window
from shiproute.planning.schedule.itinerary import Timing

# When an event may be: rising pairs of an opening and a close. There is always one, if only empty.
Spans = tuple[tuple[int, int], ...]
# The earliest start, the latest start and the length.
Rest = tuple[int, float, int]
# The breaks taken, the event's time, the end of the last break that counts toward a frequency,
# the state before, and the breaks since then.
State = tuple[int, int, int, Any, tuple[tuple[int, int], ...]]


def spans_of(windows: list[Window], model: Model, fixed: int | None = None) -> Spans:
    first, last = model.start, model.end
    if fixed is not None:
        first, last = max(first, fixed), min(last, fixed)
    spans = [
        (max(each.start or 0, first), last if each.end is None else min(each.end, last))
        for each in windows
    ] or [(first, last)]
    return tuple(span for span in spans if span[0] <= span[1]) or (spans[0],)


class Rests(NamedTuple):
    # For each break the ways to take it. The first is as it was asked for.
    ways: list[list[Rest]]
    # The strictest of the frequencies: the longest time with no break of the length that counts.
    longest_gap: float = math.inf
    counted: int = 0

    @property
    def plain(self) -> "Rests":
        return Rests([ways[:1] for ways in self.ways])


def rests_of(vehicle: Vehicle, model: Model) -> Rests:
    asked: list[Rest] = [
        (max(start or 0, model.start), math.inf if end is None else end, length)
        for start, end, length in vehicle.break_requests
    ]
    frequencies = [(a, b) for a, b in vehicle.break_frequencies if b is not None]
    if not frequencies:
        return Rests([[rest] for rest in asked])
    counted, gap = max(a for a, _ in frequencies), min(b for _, b in frequencies)
    ways = []
    for (earliest, latest, length), after in zip(asked, [*asked[1:], None], strict=False):
        longer = max(length, counted)
        ways.append([(earliest, latest, length), (earliest, latest, longer)])
        if after and (over_by := after[0] - gap) > earliest + longer:
            # So late, or so long, that the next one comes soon enough.
            start = int(min(over_by - longer, latest))
            ways[-1].append((start, latest, over_by - start))
    return Rests([list(dict.fromkeys(each)) for each in ways], gap, counted)


class Course(NamedTuple):
    # For each event.
    spans: Sequence[Spans]
    stays: Sequence[int]
    # For each transition. A gap is the least time from its event to the next.
    gaps: Sequence[int]
    delays: Sequence[int]
    rests: Rests


def earliest_timing(
    course: Course, floors: Mapping[int, int], is_rough: bool = False
) -> Timing | None:
    """With no event before its floor. With a frequency, None does not prove that there is none.

    A rough one is several times quicker, and may end later than it need.
    """
    spans = list(course.spans)
    for event, floor in floors.items():
        spans[event] = tuple((max(a, floor), b) for a, b in spans[event] if b >= floor)
    if not course.rests.ways:
        return _with_no_breaks(spans, course.gaps)
    if is_rough and (timing := _with_late_breaks(course._replace(spans=spans))):
        return timing
    *_, ends = states_by_event(course._replace(spans=spans))
    for state in sorted(ends, key=lambda state: state[1]):
        if (after := _in_a_row(course.rests, state[0], state[1])) is not None:
            times, breaks = [], after[::-1]
            while state:
                times.append(state[1])
                breaks += reversed(state[4])
                state = state[3]
            return Timing(times[::-1], breaks[::-1])
    return None


def _with_no_breaks(spans: Sequence[Spans], gaps: Sequence[int]) -> Timing | None:
    times, time = [], 0
    for allowed, gap in zip(spans, (0, *gaps), strict=True):
        time += gap
        for opens, closes in allowed:
            if time <= closes >= opens:
                times.append(time := max(time, opens))
                break
        else:
            return None
    return Timing(times, [])


def _with_late_breaks(course: Course) -> Timing | None:
    """Each is put off for as long as it can be, unless there is a wait to take it in."""
    if not (first := next(_starts(course), None)):
        return None
    ways, longest, counted = course.rests
    times, breaks, time, rested = [first[1]], list[tuple[int, int]](), first[1], first[1]
    due = min(ways[0][0][1], rested + longest)
    moves = zip(course.spans[1:], course.stays, course.gaps, course.delays, strict=False)
    for (spans, stay, gap, delay), next_stay in zip(moves, course.stays[1:], strict=True):
        free, ready = time + stay, time + gap
        while True:
            time = ready if ready > free + delay else free + delay
            for opens, closes in spans:
                if time <= closes >= opens:
                    time = opens if opens > time else time
                    break
            else:
                return None
            if len(breaks) == len(ways) or (time + next_stay <= due and time == ready):
                break
            earliest, _, length = ways[len(breaks)][0]
            length = max(length, counted)
            # Under a frequency, an early break brings the next one forward.
            soon_enough = max(earliest, due - longest / 3)
            has_room = time - ready >= length and time - delay - length >= soon_enough
            if time + next_stay <= due and not has_room:
                break
            start = min(max(earliest, max(time, ready + length) - delay - length), due)
            if start < max(free, earliest):
                return None
            breaks.append((int(start), length))
            ready, free = ready + length, (rested := int(start) + length)
            due = min(ways[len(breaks)][0][1], rested + longest) if ways[len(breaks) :] else due
        times.append(time)
    after = _in_a_row(course.rests, len(breaks), time)
    return None if after is None or time - rested > longest else Timing(times, breaks + after)


def _in_a_row(
    rests: Rests, taken: int, free: int, until: int | None = None
) -> list[tuple[int, int]] | None:
    """The breaks that are left, one after another, before the start or after the end."""
    breaks = []
    for (earliest, latest, length), *_ in rests.ways[taken:until]:
        if (start := max(free, earliest)) > latest:
            return None
        breaks.append((start, length))
        free = start + length
    return breaks


def _starts(course: Course) -> Iterator[tuple[int, int, int, list[tuple[int, int]]]]:
    """For each number of breaks before the start, each span that is left of it."""
    for taken in range(len(course.rests.ways) + 1):
        if (breaks := _in_a_row(course.rests, 0, 0, taken)) is None:
            return
        free = sum(breaks[-1]) if breaks else 0
        for opens, closes in course.spans[0]:
            if max(opens, free) <= closes:
                yield taken, max(opens, free), closes, breaks


def states_by_event(course: Course) -> Iterator[list[State]]:
    """The earliest ways to reach each event. It ends after the first that has none."""
    states: list[State] = [
        (taken, time, time, None, tuple(breaks)) for taken, time, _, breaks in _starts(course)
    ]
    yield states
    for spans, stay, gap, delay, next_stay in zip(
        course.spans[1:], course.stays, course.gaps, course.delays, course.stays[1:], strict=False
    ):
        yield (states := advance(states, spans, (stay, gap, delay, next_stay), course.rests))
        if not states:
            return


def advance(
    states: list[State], spans: Spans, move: tuple[int, int, int, int], rests: Rests
) -> list[State]:
    """Over a move: the stay at its source, its gap, its delay and the stay at its target."""
    (stay, gap, delay, next_stay), (ways, longest, counted) = move, rests
    reached: list[State] = []
    for state in states:
        pending: list[tuple[int, int, int, int, int, Any]] = [
            (state[0], state[1] + stay, state[1] + gap, state[2], state[2], ())
        ]
        for taken, free, ready, rested, rested_before, breaks in pending:
            time = max(ready, free + delay)
            for opens, closes in spans:
                if time <= closes >= opens:
                    time = max(time, opens)
                    break
            else:
                continue
            if taken < len(ways):
                earliest, latest, _ = ways[taken][0]
                # A break that can wait until after the next visit is better taken then.
                for opening, _, length in ways[taken] if time + next_stay > earliest else ():
                    start = max(free, opening)
                    counts = length >= counted
                    if start <= latest and not (counts and start - rested > longest):
                        end, more = start + length, (*breaks, (start, length))
                        since = end if counts else rested
                        pending.append((taken + 1, end, ready + length, since, rested, more))
                if time > latest:
                    continue
            if breaks and longest < math.inf and (length := breaks[-1][1]) >= counted:
                # As late as it can be at no loss, so that the next may be late too.
                last = min(ways[taken - 1][0][1], rested_before + longest, time - delay - length)
                breaks, rested = (*breaks[:-1], (int(last), length)), int(last) + length
            if time - rested <= longest:
                reached.append((taken, time, rested, state, breaks))
    return _undominated(reached, longest < math.inf) if len(reached) > 1 else reached


def _undominated(states: list[State], minds_rest: bool) -> list[State]:
    kept: list[State] = []
    for state in sorted(states, key=lambda state: (state[0], state[1], -state[2])):
        if not kept or kept[-1][0] != state[0] or (minds_rest and state[2] > kept[-1][2]):
            kept.append(state)
    return kept


def latest_by_event(course: Course) -> list[list[float]]:
    """For each event and number of breaks before it: its latest time, frequencies aside."""
    breaks = [ways[0] for ways in course.rests.ways]

    def before(
        afters: Sequence[float], spans: Spans, stay: int, gap: int, delay: int
    ) -> list[float]:
        latest = [-math.inf] * len(afters)
        for count, after in enumerate(afters):
            free, ready = after - delay, after - gap
            for taken in range(count, -1, -1):
                latest[taken] = max(latest[taken], min(free - stay, ready))
                if not taken:
                    break
                earliest, last, length = breaks[taken - 1]
                free, ready = min(last, free - length), ready - length
                if free < earliest:
                    break
        return [
            max((min(time, b) for a, b in spans if a <= time), default=-math.inf) for time in latest
        ]

    found = [before([*[-math.inf] * len(breaks), math.inf], course.spans[-1], 0, 0, 0)]
    moves = zip(course.spans, course.stays, course.gaps, course.delays, strict=False)
    for move in reversed(list(moves)):
        found.append(before(found[-1], *move))
    return found[::-1]


def shortest_length(course: Course) -> tuple[int, int] | None:
    """The least length of the route, frequencies aside, and the earliest start that has it.

    For a start at s, up to `last`, a label's event is at the later of `time` and s + `busy`.
    """
    breaks, latest = [ways[0] for ways in course.rests.ways], latest_by_event(course)
    labels = [
        (taken, time, 0, min(last, latest[0][taken])) for taken, time, last, _ in _starts(course)
    ]
    moves = zip(
        course.spans[1:], course.stays, course.gaps, course.delays, latest[1:], strict=False
    )
    for spans, stay, gap, delay, bounds in moves:
        reached: list[tuple[int, int, int, float]] = []
        for first, time, busy, last in labels:
            free, length = time + stay, 0
            for taken in range(first, len(breaks) + 1):
                arrival, total = max(time + gap + length, free + delay), busy + gap + length
                for opens, closes in spans:
                    if (at := max(arrival, opens)) <= (bound := min(closes, bounds[taken])):
                        reached.append((taken, at, total, min(last, bound - total)))
                if taken == len(breaks) or free > breaks[taken][1]:
                    break
                earliest, latest_start, shortest = breaks[taken]
                last = min(last, latest_start - busy - stay - length)
                free, length = max(free, earliest) + shortest, length + shortest
        labels = _best_labels(reached)
    lengths = [(int(max(busy, time - last)), time) for _, time, busy, last in labels]
    return min(((length, time - length) for length, time in lengths), default=None)


def _best_labels(labels: list[tuple[int, int, int, float]]) -> list[tuple[int, int, int, float]]:
    lasts: dict[tuple[int, int], float] = {}
    kept = []
    for label in sorted(labels, key=lambda label: (label[1], -label[3])):
        if label[3] > lasts.get(key := (label[0], label[2]), -math.inf):
            lasts[key] = label[3]
            kept.append(label)
    return kept
