"""Random routes of a few seconds, and their best timing by trying every one."""

import itertools
import math
from dataclasses import dataclass

from builder import at

END, LAST_TRIED = 18, 30
HOUR = 3600


@dataclass
class Tiny:
    """One vehicle, and one shipment that is picked up and delivered, perhaps with another between.

    Its events are the start, the visits and the end. A price is per second.
    """

    stays: list
    travel: list
    delay: int
    windows: list
    soft: list
    breaks: list
    frequency: tuple
    longest: int
    soft_longest: tuple
    square: tuple
    hourly: int
    ride: int

    @classmethod
    def draw(cls, rng):
        def maybe(chance, value):
            return value if rng.random() < chance else None

        def some_windows():
            edges = sorted(rng.sample(range(END + 1), rng.choice([0, 0, 0, 2, 2, 4])))
            return list(zip(edges[::2], edges[1::2], strict=True))

        size = rng.choice([2, 2, 3])
        windows = [some_windows() for _ in range(size + 2)]
        for event, listed in enumerate(windows):
            if len(listed) == 1 and rng.random() < 0.7:
                windows[event] = [(min(listed[0][0], 4 * event), max(listed[0][1], 4 * event + 2))]
        starts = sorted(rng.sample(range(12), rng.choice([0, 1, 1, 2])))
        breaks = [(start, start + rng.randint(0, 4), rng.randint(1, 2)) for start in starts]
        return cls(
            stays=[0, *(rng.randint(0, 2) for _ in range(size)), 0],
            travel=[rng.randint(0, 2) for _ in range(size + 1)],
            delay=rng.choice([0, 0, 1]),
            windows=windows,
            soft=[
                maybe(
                    0.3 * (not listed),
                    (rng.choice([-1, 1]), rng.randint(0, END), rng.randint(1, 4)),
                )
                for listed in windows
            ],
            breaks=breaks,
            frequency=maybe(0.4 * (len(breaks) == 1), (rng.randint(1, 3), rng.randint(3, 8))),
            longest=maybe(0.3, rng.randint(8, 16)),
            soft_longest=maybe(0.3, (rng.randint(3, 12), rng.randint(1, 3))),
            square=maybe(0.3, (rng.randint(3, 7), rng.randint(1, 2))),
            hourly=rng.randint(0, 3),
            ride=maybe(0.3, rng.randint(3, 10)),
        )

    def request(self):
        tags = [f"p{event}" for event in range(len(self.stays))]
        stops = [
            {"tags": [tag], "duration": f"{stay}s", "timeWindows": self._windows(event)}
            for event, (tag, stay) in enumerate(zip(tags, self.stays, strict=True))
        ][1:-1]
        shipments = [{"pickups": stops[:1], "deliveries": stops[-1:]}]
        shipments += [{"deliveries": [stop]} for stop in stops[1:-1]]
        if self.ride:
            shipments[0]["pickupToDeliveryTimeLimit"] = f"{self.ride}s"
        limit = {"maxDuration": f"{self.longest}s"} if self.longest else {}
        if self.soft_longest:
            limit["softMaxDuration"] = f"{self.soft_longest[0]}s"
            limit["costPerHourAfterSoftMax"] = self.soft_longest[1] * HOUR
        if self.square:
            limit["quadraticSoftMaxDuration"] = f"{self.square[0]}s"
            limit["costPerSquareHourAfterQuadraticSoftMax"] = self.square[1] * HOUR**2
        requests = [
            {"earliestStartTime": at(a), "latestStartTime": at(b), "minDuration": f"{length}s"}
            for a, b, length in self.breaks
        ]
        rule = {"breakRequests": requests}
        if self.frequency:
            shortest, longest = (f"{seconds}s" for seconds in self.frequency)
            rule["frequencyConstraints"] = [
                {"minBreakDuration": shortest, "maxInterBreakDuration": longest}
            ]
        vehicle = {
            "startTags": tags[:1],
            "endTags": tags[-1:],
            "startTimeWindows": self._windows(0),
            "endTimeWindows": self._windows(-1),
            "costPerHour": self.hourly * HOUR,
            "routeDurationLimit": limit,
            "breakRule": rule,
        }
        rows = [{"durations": [f"{seconds}s"] * len(tags)} for seconds in (*self.travel, 0)]
        model = {
            "globalStartTime": at(0),
            "globalEndTime": at(END),
            "shipments": shipments,
            "vehicles": [vehicle],
            "durationDistanceMatrixSrcTags": tags,
            "durationDistanceMatrixDstTags": tags,
            "durationDistanceMatrices": [{"rows": rows}],
            "transitionAttributes": [{"srcTag": "p1", "dstTag": "p2", "delay": f"{self.delay}s"}],
        }
        return {"model": model}

    def order(self):
        between = [{"shipmentIndex": 1}] * (len(self.stays) - 4)
        return {"routes": [{"visits": [{"isPickup": True}, *between, {}]}]}

    def _windows(self, event):
        if soft := self.soft[event]:
            sign, time, price = soft
            if sign < 0:
                return [{"softStartTime": at(time), "costPerHourBeforeSoftStartTime": price * HOUR}]
            return [{"softEndTime": at(time), "costPerHourAfterSoftEndTime": price * HOUR}]
        return [{"startTime": at(a), "endTime": at(b)} for a, b in self.windows[event]]

    def best(self):
        """The least cost, length and start among the timings with no violation; None if none."""
        rests = [
            [
                (s, s + n)
                for s in range(a, b + 1)
                for n in range(length, END if self.frequency else length + 1)
            ]
            for a, b, length in self.breaks
        ]
        ranked = sorted(
            (self.rank(times), times) for times in self._times(END) if not self.violation(times)
        )
        for rank, times in ranked:
            if any(self.fits(times, breaks) for breaks in itertools.product(*rests)):
                return rank
        return None

    def least_violation(self):
        """For a route with no break."""
        return min(map(self.violation, self._times(LAST_TRIED)))

    def _times(self, last, so_far=()):
        event = len(so_far)
        if event == len(self.stays):
            yield so_far
            return
        first = so_far[-1] + self._gap(event - 1) if so_far else 0
        for time in range(first, last + 1):
            yield from self._times(last, (*so_far, time))

    def _gap(self, index):
        return self.stays[index] + self.travel[index] + self.delay * (index == 1)

    def violation(self, times):
        missed = sum(
            min((max(a - time, time - b, 0) for a, b in listed), default=0)
            for time, listed in zip(times, self.windows, strict=True)
        )
        overruns = (
            times[-1] - END,
            times[-1] - times[0] - (self.longest or math.inf),
            times[-2] - times[1] - (self.ride or math.inf),
        )
        return missed + sum(max(0, seconds) for seconds in overruns)

    def fits(self, times, breaks):
        if any(first[1] > second[0] for first, second in itertools.pairwise(breaks)):
            return False
        inside = [(a, b) for a, b in breaks if b > times[0] and a < times[-1]]
        unplaced = set(inside)
        for index, (before, after) in enumerate(itertools.pairwise(times)):
            free_from, free_to = before + self.stays[index], after - self.delay * (index == 1)
            here = {(a, b) for a, b in unplaced if free_from <= a and b <= free_to}
            unplaced -= here
            if after - before < self._gap(index) + sum(b - a for a, b in here):
                return False
        if self.frequency:
            long = [edge for a, b in inside if b - a >= self.frequency[0] for edge in (a, b)]
            edges = [times[0], *long, times[-1]]
            if any(b - a > self.frequency[1] for a, b in zip(edges[::2], edges[1::2], strict=True)):
                return False
        return not unplaced

    def rank(self, times):
        length = times[-1] - times[0]
        cost = self.hourly * length
        for time, soft in zip(times, self.soft, strict=True):
            cost += soft[2] * max(0, soft[0] * (time - soft[1])) if soft else 0
        for limit, power in ((self.soft_longest, 1), (self.square, 2)):
            cost += limit[1] * max(0, length - limit[0]) ** power if limit else 0
        return cost, length, times[0]
