"""The search's settings, each with its reason. They were tuned on requests like those of
`benchmarks/solve_known.py`, `solve_quality.py` and `solve_fleets.py`, and on the instances of
`solve_vrplib.py` that docs/performance.md marks.

Work is counted in units of about fifteen nanoseconds of compiled code, and never read from a clock.
The amounts that the busiest loops add to it were fitted to the times of a hundred varied requests.
"""

# How long it searches

# By default, for so many shipments. A small request has few plans. The largest must end well within
# the default timeout, although their steps are slower and reading and writing them takes seconds.
USUAL_WORK = {
    0: 0,
    10: 3e6,
    30: 30e6,
    60: 85e6,
    300: 290e6,
    1000: 450e6,
    4000: 800e6,
    7000: 750e6,
    20_000: 350e6,
}
# The emulator takes its share of at most this, as its answers must be quick at any size.
MOST_WORK_WITH_LESS_EFFORT = {300: 290e6, 1000: 240e6, 5000: 170e6}
# Where precedence rules tie so many shipments together, most steps fail. Such a request gets more
# work, and the steps for chains, which would only slow down one with a few short chains.
LONG_CHAIN: int = 5
USUAL_WORK_WITH_LONG_CHAINS = {0: 0, 10: 10e6, 30: 130e6, 60: 250e6}
# The shares of the default rounds. The short ones leave a good plan if the time runs out.
FIRST_ROUND_SHARE: float = 0.02
SECOND_ROUND_SHARE: float = 0.1
# A first round also begins from each of so many plans in which all take the same alternative,
# and the same kind of vehicle.
MOST_CHOICES: int = 3
# Where not all are served, also from so many that begin at random places, since the search can
# seldom give up one town for another.
RANDOM_STARTS: int = 3
# With precedence rules, also from one that gives each chain the best of so many unused vehicles.
VEHICLES_TRIED_FOR_A_CHAIN: int = 20
# A first plan stays in an area for at least so many, as one that goes elsewhere proves little.
NEIGHBOURS_PLACED: int = 10
# While more than this are waiting, an area reaches only to the neighbours of neighbours.
MOST_SORTED: int = 2000
# With a timeout, one cooling takes all the time that is left. But past so many seconds for each
# shipment it gains little, and several coolings, each so much longer than the last, gain more.
SECONDS_FOR_A_SHIPMENT: float = 0.04
ROUND_GROWTH: float = 1.25
# A default round that has run so long, and has so many times the work left that there is time for,
# cools faster.
SECONDS_TO_JUDGE_PACE: float = 0.5
HURRY_MARGIN: float = 1.1
# The share of a timed round that is left for evaluating its plan.
TIME_FOR_EVALUATION: float = 0.01
# Code that is not compiled does this share of the work in the same time.
PLAIN_SHARE: float = 0.017
# With more shipments, it would spend longer setting granular steps up than taking them.
PLAIN_MOST_LINKED: int = 2000
# A round's best plan is evaluated so often, since only an evaluated plan is ever given out.
WORK_BETWEEN_EVALUATIONS: int = 30_000_000
# A large plan gets at least this much for each shipment.
EVALUATION_WORK: int = 10_000
# The scheduling MIP gets about half a second for one plan, unless a mandatory shipment hangs on it.
MIP_ALLOWANCE: float = 300.0
# The final insertion pass can take longer than the search. For a plan that may
# soon be beaten, it gets this share of the usual work. For the last it gets all that it needs, but
# in code that is not compiled the optional ones get this much, which takes it about two seconds.
FINAL_INSERTION_SHARE: float = 0.1
PLAIN_FINAL_INSERTION_WORK: int = 2_000_000
# Up to so many shipments, every plan is tried: if the vehicles have no more orders in all than
# this, and for as long as no more of those plans have had to be evaluated.
TINY_REQUEST: int = 7
MOST_ORDERS: int = 30_000
MOST_PLANS: int = 300
# Between two looks at the clock.
WORK_BETWEEN_POLLS: int = 2_000_000

# Legs

# With more places, a leg that follows from the straight line is quicker to work out than to fetch.
MOST_PLACES_IN_A_MATRIX: int = 1200
USUAL_LEG_METERS: float = 1000.0
# A shipment that true road legs push out of its route is tried in so many other positions.
ROAD_INSERTIONS_TRIED: int = 6

# Several workers

# The routes are grouped anew so many times in a round. A stage must be worth its forks, and short
# enough that little is lost when the time runs out.
STAGES: int = 24
LEAST_STAGE_WORK: int = 8_000_000
STAGE_WORK_FOR_A_SHIPMENT: int = 4000
MOST_STAGE_WORK: int = 30_000_000
# With fewer, a worker could hardly move a stop to another route.
LEAST_ROUTES_FOR_A_WORKER: int = 3

# Annealing

# A step that costs the temperature is taken about one time in three. The temperature is a share of
# what a shipment costs to serve, so that the size of the prices does not matter.
INITIAL_TEMPERATURE: float = 2.2
FINAL_TEMPERATURE: float = 0.06
# Much of that cost may be the way from the depot, which a step hardly changes. So it is weighed,
# in a geometric mean, with the cost of a move between two stops, which counts for at least a share.
MOVE_COST_WEIGHT: float = 0.5
LEAST_MOVE_SHARE: float = 0.1
# Where only fixed costs count, serving still costs this share of them, or the temperature is 0.
LEAST_RUNNING_SHARE: float = 0.01
# A round with fewer steps than this for each shipment starts cooler, as it could not recover,
# but at least so many times as hot as it ends.
STEPS_FOR_FULL_TEMPERATURE: float = 80.0
MIN_COOLING_RATIO: float = 5.0
# A round after the default ones has a good plan to lose, so it needs this many instead.
STEPS_FOR_FULL_REHEAT: float = 1500.0
# With all of them, it begins so many times as hot and ends so many times as cold.
REHEAT_RANGE: float = 1.7
# Of two plans with the same cost the less busy wins, and leaves more room. For each second.
TIE_BREAK: float = 1e-9
# Of two places as good, a pair takes the shorter ride, or it would fill an earlier trip's room.
RIDE_TIE_BREAK: float = TIE_BREAK / 10
# A bound on what may be added leaves this much room for the tie-break: over a day of it.
TIE_ROOM: float = 1e5 * TIE_BREAK
# For this share of a round, a shipment that keeps being left out may push another out.
ABSENCE_SHARE: float = 0.5
# So may an optional one, if its penalty is so many times what a shipment costs to serve. Its turn
# may add a share of that penalty to the cost of the routes.
HIGH_PENALTY: float = 10.0
ABSENCE_ALLOWANCE: float = 0.5
# How hard short routes are drained at first, and over what share of a round that fades out.
ROUTE_ELIMINATION_WEIGHT: float = 2.0
ROUTE_ELIMINATION_SHARE: float = 0.6
# Joining a stop to one of its nearest neighbours is quick and mostly fails, so it gets many of the
# steps and little of the work. As routes run either way, half need a reversal, not a swap of tails.
EDGE_EXCHANGE_PROBABILITY: float = 0.8
EDGE_EXCHANGE_NEIGHBOURS: int = 8
TWO_OPT_PROBABILITY: float = 0.5
# In a mixed fleet, a route is tried on another kind of vehicle, with up to so many routes near it
# taken out. A lorry never pays for one shipment, but may for the loads of three vans.
OTHER_VEHICLE_PROBABILITY: float = 0.15
MOST_MERGED: int = 3

# A route that misses all of its minimum load is charged so many times what a shipment costs to
# serve. That grows by a factor over a round, for a share of which such a route is accepted.
UNDERLOAD_WEIGHT: float = 1.0
UNDERLOAD_GROWTH: float = 1000.0
UNDERLOAD_SHARE: float = 0.8
# A penalty of 0 counts as this, so that a tie in cost goes to skipping the shipment.
ZERO_PENALTY: float = -1e-7

# Savings make the first plan of more shipments than this, from so many neighbours of each, and then
# from all pairs of up to so many ends of paths. A shape above 1 favours joins between near stops.
LEAST_SHIPMENTS_FOR_SAVINGS: int = 300
SAVINGS_NEIGHBOURS: int = 20
MOST_ENDS_PAIRED: int = 800
SAVINGS_SHAPE: float = 1.2
# Routes of at least so many stops get zones, whose length over their width is this for each stop.
# Zones are given up if some other limit splits them into so many times as many routes.
LEAST_STOPS_IN_A_ZONE: int = 25
ZONE_ELONGATION: float = 0.08
MOST_ROUTES_FOR_A_ZONE: float = 1.7

# The first plan's routes with so many stops get a descent, over so many neighbours of each stop,
# and with Or-opt segments up to this long. The clock is read after so many positions.
LEAST_STOPS_FOR_DESCENT: int = 200
DESCENT_NEIGHBOURS: int = 10
LONGEST_OR_OPT: int = 3
DESCENT_POSITIONS_BETWEEN_POLLS: int = 50

# Ruin, after Christiaens and Vanden Berghe's "Slack Induction by String Removals" (2020)

MEAN_REMOVED: float = 9.0
LONGEST_STRING: float = 6.0
# A gap in a string lets the stops on its two sides change places.
SPLIT_STRING_PROBABILITY: float = 0.7
SPLIT_GROWTH_PROBABILITY: float = 0.95
# Little else can save a vehicle's fixed cost.
WHOLE_ROUTE_PROBABILITY: float = 0.012
# A route with so many visits is too slow to put back whole.
HUGE_ROUTE: int = 60
# One with so many passes a neighbourhood more than once, so it may lose several strings.
LONG_ROUTE: int = 30
# Shipments that must follow a removed one go with it, until a step has so many. Those that must
# come before it go too this often, or it could never go back any earlier.
MOST_REMOVED: int = 32
PREDECESSORS_PROBABILITY: float = 0.3
# A chain that is spread over several routes seldom comes together one stop at a time. So some steps
# take out whole chains, with up to so many shipments, and put each back on one vehicle.
WHOLE_CHAINS_PROBABILITY: float = 0.1
MOST_REMOVED_IN_CHAINS: int = 80
# A step begins at a skipped shipment this often, to make room for it. Such steps are slow, and
# the others make room too, by shortening the routes.
SKIPPED_SEED_PROBABILITY: float = 0.1
# So many are drawn, at most, in search of a mandatory one.
SEEDS_DRAWN: int = 10
# A helper takes all that need it along, which seldom pays.
HELPER_PROBABILITY: float = 0.2
# Skipped shipments are mostly tried in vain, so a step takes few. But now and then it takes
# enough to pay for a new route together.
FEW_SKIPPED_TRIED: int = 3
MANY_SKIPPED_TRIED: int = 30
MANY_SKIPPED_PROBABILITY: float = 0.1

# Recreate

# Passing over a few places keeps the same ruin from being recreated in the same way.
BLINK_PROBABILITY: float = 0.02
# An idle vehicle is never the cheapest for one shipment, but may be for several.
FORCED_VEHICLE_PROBABILITY: float = 0.08
IDLE_WHEN_FORCED_PROBABILITY: float = 0.7
# No order of putting back is always best. A draw from 0 to 1 takes the first that it is below: at
# random, large demands first, far ones, near ones. Above them all, the narrowest windows go first.
AT_RANDOM_BELOW: float = 0.31
LARGEST_DEMAND_BELOW: float = 0.62
FAR_FIRST_BELOW: float = 0.77
NEAR_FIRST_BELOW: float = 0.85
# Those of about the same demand do not always come in the same order.
DEMAND_NOISE: float = 0.1
# Those that keep being left out go first this often, and the mandatory this often. If they always
# did, the others would never get the good places.
ABSENT_FIRST_PROBABILITY: float = 0.5
MANDATORY_FIRST_PROBABILITY: float = 0.7
# Where not all fit, those go first this often that are worth most for their room.
WORTH_FIRST_PROBABILITY: float = 0.3
# Optional shipments may pay for a trip together, where none pays for it alone.
IGNORE_PENALTIES_PROBABILITY: float = 0.2
# So may home deliveries, where each alone is cheaper at a locker. All then take one alternative,
# and one kind of idle vehicle, so that a lorry's load can go to two vans.
SAME_CHOICE_PROBABILITY: float = 0.12
# So many are known for each shipment, and the routes of the first are tried for it.
NEIGHBOURS: int = 100
NEIGHBOURS_TRIED: int = 40
# So many stops with the same place and hours mean a depot.
DEPOT_CLASS_SIZE: int = 6
# In finding neighbours, a second between two windows counts for this much of a second of travel.
WINDOW_WEIGHT: float = 0.01
# A far route may still be the best, as when it passes by or has room under a soft limit.
ALL_ROUTES_PROBABILITY: float = 0.015
# That chance grows by this many times the share of the last such tries that a far route won.
FAR_WIN_WEIGHT: float = 1.0
FAR_TRIES_REMEMBERED: float = 500.0
# A fleet of up to this many is quicker to try than to choose from.
FEW_VEHICLES: int = 6
# A scan cannot see breaks and other rules, so this many of a route's best places are priced.
SHORTLIST: int = 2
# Nor can it see what a delay does to the routes that precedence rules tie to this one.
PRECEDENCE_SHORTLIST: int = 4
# The share of the time by which a stop would miss those routes that counts against a position.
PRECEDENCE_WAIT_WEIGHT: float = 0.5
# A chain of rules is followed for so many links, and this often across shipments that are not in
# the plan. If it always were, a shipment that stays out would still bind its neighbours.
MOST_LINKS_FOLLOWED: int = 100
CLOSURE_PROBABILITY: float = 0.9
# Timing tied routes together is slow, so the other steps do it only for what fits no other way.
RETIME_FIRST_PROBABILITY: float = 0.5
# A detour is about twice the way back from it, less the move. Ways there and back may differ.
BOTH_WAYS: float = 1.8
# The share of a guess at lateness that counts against a place. It errs on the high side.
LATENESS_WEIGHT: float = 0.7
# For one shipment, each perhaps with needs of its own.
MOST_HELPERS: int = 3

# Granular steps

# Their share of the work. The others change vehicles, exchange edges and place what is skipped.
GRANULAR_SHARE: float = 0.85
SMALL_REQUEST: int = 300
GRANULAR_SHARE_IF_SMALL: float = 0.6
GRANULAR_SHARE_WITH_SKIPS: float = 0.3
# A unit that linked routes count takes so many of the others' time.
LINKED_WORK_WEIGHT: float = 1.75
# Routes with more stops than this get fewer of the other steps of ruin and recreate.
SHORT_ROUTE: float = 10.0
# A batch has a step for each shipment, and at least so many. But so that the temperature falls
# smoothly, it has at most one for so much of the round's work.
LEAST_GRANULAR_STEPS: int = 100
WORK_FOR_A_STEP: int = 120_000
# One counts for so many other steps, most of which only try to exchange edges.
GRANULAR_STEP_WEIGHT: int = 3
# Full routes can only exchange stops, so most steps take short strings out of many routes. The
# longest is drawn from 2 up to so much more, and a string with its gap has at most this span.
GRANULAR_MEAN_REMOVED: float = 11.0
GRANULAR_STRING_RANGE: float = 10.0
GRANULAR_SPAN: int = 25
# Skipped shipments among the seed's neighbours.
GRANULAR_MOST_RETRIED: int = 6
GRANULAR_FORCED_PROBABILITY: float = 0.02
# Some insertions try all routes. On average that adds so many positions to each.
GRANULAR_FAR_POSITIONS: float = 12.0
# A shipment is tried beside so many neighbours whose routes have room, among its so many nearest.
GRANULAR_NEIGHBOURS: int = 20
GRANULAR_NEIGHBOURS_SEEN: int = 70
# The way to a neighbour and back, over the way there. It errs low, as the two may differ.
THERE_AND_BACK: float = 1.9

# Timing

# For each number of breaks taken: the earliest way to a visit, and the most promising others.
LABELS_KEPT: int = 3
# With more breaks than this, a visit keeps so many labels in all, besides the two earliest.
FEW_BREAKS: int = 4
BEAM_WIDTH: int = 2
# A limited ride may rule out the early labels only at its delivery.
RIDE_BEAM_WIDTH: int = 5
# A search that must be sure keeps all, up to this many. With more breaks than this it would only
# give up, so the bound then rests on the earliest times alone.
MOST_BREAKS_RELAXED: int = 6
MOST_LABELS: int = 60
# The best placing of breaks may fail on a ride limit or a frequency, where the next does not.
PLACINGS_TRIED: int = 3
# Maximum time lags settle in a few passes, unless they contradict each other.
MAX_PROPAGATION_PASSES: int = 20

# The search through late plans

# Each of its steps times the whole plan, so with more shipments it would take too few.
MOST_SHIPMENTS_FOR_WARP: int = 2000
# It begins at this share of the mean travel for a stop, and cools by a factor.
WARP_TEMPERATURE: float = 0.45
WARP_COOLING: float = 0.15
# A second of travel counts for so much warp, since less travel leaves more room.
WARP_TRAVEL_WEIGHT: float = 0.3
# A route that misses all of its minimum load counts for the travel of so many stops.
WARP_UNDERLOAD_WEIGHT: float = 20.0
WARP_STEPS_BETWEEN_SORTS: int = 200
# A step moves one stop. Of the others, some move a vehicle's start. The rest exchange stretches of
# two routes, which now and then reach to their ends.
WARP_RELOCATE_PROBABILITY: float = 0.7
WARP_RELEASE_PROBABILITY: float = 0.2
WARP_TAIL_PROBABILITY: float = 0.05
# The other vehicle is this often that of one of so many nearest shipments.
WARP_NEIGHBOUR_PROBABILITY: float = 0.7
WARP_NEIGHBOURS: int = 12
# If warp is left, shipments are skipped: first one that accounts for all of it, and last any.
SHARES_SHED = (1.0, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
