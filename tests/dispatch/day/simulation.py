"""Drives plans with mishaps, and follows every parcel and every driver's clock.

It keeps its own account of the day, and meets the product only through its public functions.
"""

import copy
import math
import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime

import shiproute
from solver.planted import planted

DEPOT = "at a depot"
HEADER = "vehicle,time,status,shipment,action,latitude,longitude,minutes"


def point(holder, side):
    way = getattr(holder, f"{side}_waypoint").location.lat_lng
    place = getattr(holder, f"{side}_location") if holder.HasField(f"{side}_location") else way
    return place.latitude, place.longitude


def meters(one, other):
    east = (one[1] - other[1]) * math.cos(math.radians(one[0]))
    return 111_195 * math.hypot(one[0] - other[0], east)


def weights(shipment):
    stop = (shipment.pickups or shipment.deliveries)[0]
    demands = (*shipment.load_demands.items(), *stop.load_demands.items())
    return Counter({name: load.amount for name, load in demands if name != "stops"})


@dataclass
class Order:
    weights: Counter
    # A van, DEPOT, or the places where it can be picked up.
    place: object
    is_return: bool
    state: str = "open"


@dataclass(eq=False)
class Van:
    message: object
    place: tuple
    breaks: list
    free: int = 0
    state: str = "waiting"
    cargo: set = field(default_factory=set)


class Sheets:
    """A dispatcher who edits a sheet of orders, and builds each request anew."""

    def __init__(self, rng):
        self.rng, self.reload = rng, rng.choice([None, None, 10])
        self.rows = {f"O{n}": self.row() for n in range(rng.randint(6, 18))}
        lunch = rng.choice([",,", "30,11:00,13:00"])
        self.vans = "label,latitude,longitude,from,to,capacity kg,cost per hour,cost per km,"
        self.vans += "break minutes,break from,break to"
        for n in range(rng.randint(2, 4)):
            capacity = rng.choice([150, 300, 600])
            self.vans += f"\nVan {n},52,0,{rng.randint(7, 9)}:00,17:00,{capacity},25,0.5,{lunch}"

    def row(self):
        rng, opens = self.rng, self.rng.randint(8, 13)
        window = rng.choice([",", f"{opens}:00,{opens + rng.randint(1, 3)}:00"])
        place = f"{52 + rng.uniform(-0.1, 0.1):.5f},{rng.uniform(-0.15, 0.15):.5f}"
        action = "pickup" if rng.random() < 0.2 else "delivery"
        return f"{place},{rng.choice([5, 15, 30])},{window},{rng.randint(5, 90)},{action}"

    def request(self, resumed=None):
        rows = [f"{label},{row}" for label, row in self.rows.items()]
        self.rng.shuffle(rows)
        return shiproute.build_request(
            "\n".join(["label,latitude,longitude,minutes,from,to,load kg,action", *rows]),
            self.vans,
            template={"useGeodesicDistances": True, "geodesicMetersPerSecond": 10},
            date="2027-03-25",
            timezone="Europe/London",
            reload_minutes=self.reload,
            on_notice=id,
        )

    def cancel(self, label):
        if len(self.rows) > 4:
            return self.rows.pop(label)
        return None

    def add(self, label):
        self.rows[label] = self.row()


class Requests:
    """A program that edits its last request."""

    def __init__(self, rng, seed):
        self.rng, self.first = rng, shiproute.loads(shiproute.dumps(planted(seed)[0]))
        for noun, listed in (("S", self.first.model.shipments), ("V", self.first.model.vehicles)):
            for index, each in enumerate(listed):
                each.label = f"{noun}{index}"
        self.cancelled, self.added = set(), []

    def request(self, resumed=None):
        request = copy.deepcopy(resumed or self.first)
        for shipment in request.model.shipments:
            shipment.ignore |= shipment.label in self.cancelled
        while self.added:
            place = {"latitude": 48 + self.rng.uniform(-0.05, 0.05), "longitude": 11}
            stop = {"arrival_location": place, "duration": {"seconds": 300}}
            request.model.shipments.add(label=self.added.pop(), deliveries=[stop])
        return request

    def cancel(self, label):
        # Google ignores no shipment in a model with requirements, nor one with a precedence rule.
        model = self.first.model
        if is_allowed := not (model.shipment_type_requirements or model.precedence_rules):
            self.cancelled.add(label)
        return is_allowed

    def add(self, label):
        self.added.append(label)


class Simulation:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.source = Requests(rng, seed // 2) if seed % 2 else Sheets(rng)
        self.request, self.orders, self.rows = self.source.request(), {}, []
        self.vans = {
            each.label: Van(each, point(each, "start"), list(each.break_rule.break_requests))
            for each in self.request.model.vehicles
        }
        self.depots = {van.place for van in self.vans.values()}
        self.learn_orders(self.request)
        self.plan, self.now = shiproute.solve(self.request, on_notice=id), 0
        self.seen = Counter()

    def learn_orders(self, request):
        for each in (s for s in request.model.shipments if s.label not in self.orders):
            places = {point(stop, "arrival") for stop in each.pickups} - self.depots
            ends = {point(stop, "arrival") for stop in each.deliveries} - self.depots
            self.orders[each.label] = Order(weights(each), places or DEPOT, not ends)

    def run(self):
        for number in range(3):
            routes = [route for route in self.plan.routes if route.transitions]
            last = max((route.vehicle_end_time.seconds for route in routes), default=0)
            last = min(last, self.request.model.global_end_time.seconds)
            first = min((route.vehicle_start_time.seconds for route in routes), default=0)
            if last <= (first := max(first, self.now) + 1):
                break
            self.now = self.rng.randint(first, (first + 2 * last) // 3)
            for route in routes:
                self.drive(route, self.vans[route.vehicle_label])
            self.check_tracking()
            self.disrupt(number)
            self.resume()
            self.check_plan()
        return self.seen

    def report(self, van, time, status, order="", action="", place=("", ""), seconds=None):
        when, minutes = datetime.fromtimestamp(time, UTC), "" if seconds is None else seconds / 60
        cells = van.message.label, when.isoformat(), status, order, action, *place, minutes
        self.rows.append(",".join(map(str, cells)))
        self.seen[status] += 1

    def progress(self):
        return "\n".join([HEADER, *self.rng.sample(self.rows, len(self.rows))])

    def stop_of(self, visit):
        shipment = self.request.model.shipments[visit.shipment_index]
        return (shipment.pickups if visit.is_pickup else shipment.deliveries)[
            visit.visit_request_index
        ]

    def fits(self, van, cargo):
        load = sum((self.orders[label].weights for label in cargo), Counter())
        limits = van.message.load_limits
        return all(load[n] <= limits[n].max_load for n in limits if limits[n].HasField("max_load"))

    def move(self, label, place):
        if isinstance((order := self.orders[label]).place, Van):
            order.place.cargo.remove(label)
        if isinstance(place, Van):
            place.cargo.add(label)
        order.place = place

    def drive(self, route, van):
        rng, visits, pace = self.rng, list(route.visits), self.rng.choice([0.8, 1, 1.3, 2])
        if van.state != "under way" and not self.depart(route, van):
            return
        for n in range(len(visits) - 1):
            if not (visits[n].is_pickup or visits[n + 1].is_pickup) and rng.random() < 0.1:
                visits[n : n + 2] = visits[n + 1], visits[n]
        time = max(van.free, route.vehicle_start_time.seconds)
        for visit in [*visits, None]:
            if visit and not self.can_make(visit, van):
                continue
            planned = visit.start_time.seconds if visit else route.vehicle_end_time.seconds
            target = point(self.stop_of(visit), "arrival") if visit else point(van.message, "end")
            rests = [each.start_time.seconds for each in route.breaks]
            while van.breaks and rests[-len(van.breaks)] < planned:
                time = max(time, van.breaks[0].earliest_start_time.seconds)
                if time >= self.now:
                    return
                length = van.breaks.pop(0).min_duration.seconds
                self.report(van, time, "break", seconds=length)
                time = van.free = time + length
            left, time = time, time + 1 + round(meters(van.place, target) / 10 * pace)
            if time >= self.now:
                self.stand_between(van, target, (self.now - left) / (time - left))
                return
            van.place = target
            if visit and (time := max(time, planned - rng.choice([0, 0, 600]))) >= self.now:
                self.report(van, self.now, "position", place=target)
                return
            time = van.free = self.make(visit, van, time) if visit else self.end(van, time)

    def depart(self, route, van):
        time = max(route.vehicle_start_time.seconds, van.free) + self.rng.choice([0, 0, 900])
        if time >= self.now:
            self.report(van, self.now, "position", place=van.place)
            return False
        while van.breaks:
            # A break whose time came before the start was spent off duty.
            planned = route.breaks[-len(van.breaks)]
            if planned.start_time.seconds >= route.vehicle_start_time.seconds:
                break
            length = van.breaks.pop(0).min_duration.seconds
            self.report(van, planned.start_time.seconds, "break", seconds=length)
        self.report(van, time, "departed")
        van.state, van.free = "under way", time
        picked_up = {visit.shipment_label for visit in route.visits if visit.is_pickup}
        for label in {visit.shipment_label for visit in route.visits} - picked_up:
            self.move(label, van)
        for visit in route.visits:
            if not visit.is_pickup or point(self.stop_of(visit), "arrival") != van.place:
                break
            self.move(visit.shipment_label, van)
        return True

    def stand_between(self, van, target, share):
        if share > 0:
            van.place = tuple(a + (b - a) * share for a, b in zip(van.place, target, strict=True))
            if self.rng.random() < 0.7:
                self.report(van, self.now, "position", place=van.place)

    def can_make(self, visit, van):
        label = visit.shipment_label
        if visit.is_pickup:
            return label not in van.cargo and self.fits(van, {*van.cargo, label})
        return label in van.cargo

    def make(self, visit, van, time):
        label, stop = visit.shipment_label, self.stop_of(visit)
        order, seconds = self.orders[label], stop.duration.seconds + self.rng.choice([0, 0, 600])
        is_handling = van.place in self.depots or (visit.is_pickup and "hand-over" in stop.tags)
        has_failed = not is_handling and self.rng.random() < 0.08
        action = "pickup" if visit.is_pickup else "delivery"
        self.seen["hand-over"] += "hand-over" in stop.tags
        self.report(van, time, "failed" if has_failed else "done", label, action, seconds=seconds)
        if has_failed:
            order.state = "failed"
        elif visit.is_pickup:
            self.move(label, van)
            is_plain = not self.request.model.shipments[visit.shipment_index].deliveries
            order.state = "done" if is_plain else "open"
        else:
            self.move(label, None)
            order.state = "done"
        return time + seconds

    def end(self, van, time):
        self.report(van, time, "ended")
        van.state = "ended"
        for label in list(van.cargo):
            order = self.orders[label]
            if order.is_return and order.state == "open":
                order.state = "done"
            self.move(label, DEPOT)
        return time

    def disrupt(self, number):
        rng, driving = self.rng, [v for v in self.vans.values() if v.state == "under way"]
        if driving and rng.random() < 0.35:
            (van := rng.choice(driving)).state = "broken"
            self.report(van, self.now, "out of service", place=van.place)
        left = [label for label, order in self.orders.items() if order.state == "open"]
        if left and rng.random() < 0.4 and self.source.cancel(label := rng.choice(left)):
            self.orders[label].state = "cancelled"
            self.seen["cancelled"] += 1
        for n in range(rng.choice([0, 1, 2])):
            self.source.add(f"Rush {number}.{n}")

    def resume(self):
        current = self.source.request(self.request)
        self.learn_orders(current)
        self.request = shiproute.resume_request(
            current,
            self.plan,
            datetime.fromtimestamp(self.now, UTC),
            progress=self.progress(),
            plan_request=self.request if isinstance(self.source, Sheets) else None,
            keep_order=self.rng.random() < 0.2,
            on_notice=id,
        )
        verdict = shiproute.check_request(self.request)
        assert verdict.valid, verdict
        assert not self.request.HasField("injected_solution_constraint")
        self.plan = shiproute.solve(self.request, on_notice=id)
        verdict = shiproute.validate(self.plan, self.request)
        assert verdict.valid, verdict
        self.seen["resumed"] += 1

    def check_tracking(self):
        at = datetime.fromtimestamp(self.now, UTC)
        tracked = shiproute.track(self.plan, self.request, self.progress(), at, on_notice=id)
        for each in tracked.vehicles:
            if (van := self.vans[each.vehicle_label]).state != "ended":
                assert {goods.shipment_label for goods in each.on_board} == van.cargo, each
        made = [visit for visit in tracked.visits if visit.status in ("done", "failed")]
        made = [visit for visit in made if not (visit.is_assumed and visit.is_handling)]
        assert len(made) == self.seen["done"] + self.seen["failed"]
        for visit in made:
            when = datetime.fromtimestamp(visit.time.seconds, UTC).isoformat()
            row = f"{visit.vehicle_label},{when},{visit.status},{visit.shipment_label},"
            assert any(each.startswith(row) for each in self.rows), visit

    def check_plan(self):
        served = Counter()
        for route in self.plan.routes:
            van = self.vans[route.vehicle_label]
            assert bool(route.transitions) or van.state != "under way", "it must get home"
            if route.transitions:
                self.check_route(route, van)
            served.update({visit.shipment_label for visit in route.visits})
        skipped = {entry.label for entry in self.plan.skipped_shipments}
        for label, order in self.orders.items():
            if order.state == "open":
                assert served[label] + (label in skipped) == 1, f"{label} has vanished"
                self.seen["skipped"] += label in skipped
            elif order.state != "failed":
                assert not served[label], f"{label} is {order.state}, and served again"

    def check_route(self, route, van):
        assert van.state != "broken"
        assert route.vehicle_start_time.seconds >= max(van.free, self.now)
        # One that passed while the driver was off duty is not owed.
        while van.state != "under way" and len(route.breaks) < len(van.breaks):
            over, until = van.breaks.pop(0), max(self.now, van.free)
            assert over.latest_start_time.seconds < until
            assert over.earliest_start_time.seconds + over.min_duration.seconds <= until
        assert len(route.breaks) == len(van.breaks), "a break is lost"
        for taken, owed in zip(route.breaks, van.breaks, strict=True):
            assert taken.duration.seconds >= owed.min_duration.seconds
            assert taken.start_time.seconds >= max(van.free, self.now)
        picked_up = {visit.shipment_label for visit in route.visits if visit.is_pickup}
        loaded = {visit.shipment_label for visit in route.visits} - picked_up - van.cargo
        for label in loaded:
            assert van.state != "under way", f"{label} jumps on board"
            assert self.orders[label].place == DEPOT, f"{label} is not at the depot"
        cargo = van.cargo | loaded
        assert self.fits(van, cargo)
        for visit in route.visits:
            label, stop = visit.shipment_label, self.stop_of(visit)
            if not visit.is_pickup:
                cargo.remove(label)
                continue
            place = self.orders[label].place
            assert not isinstance(place, Van) or place.state == "broken", f"{label} is on its way"
            places = [place.place] if isinstance(place, Van) else place
            places = self.depots if place == DEPOT else places
            assert min(meters(point(stop, "arrival"), each) for each in places) < 1, label
            cargo.add(label)
            assert self.fits(van, cargo), f"{label} overloads {van.message.label}"
