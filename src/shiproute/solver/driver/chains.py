"""The graph of the precedence rules between shipments: depths, and connected components."""

from collections import Counter

from shiproute.solver.search.problem import SearchShipment


def link_chains(pairs: list[tuple[SearchShipment, SearchShipment]]) -> None:
    """Each pair is a shipment and one that must follow it."""
    for earlier, later in pairs:
        earlier.successors.append(later)
        later.predecessors.append(earlier)
    _set_depths(pairs)
    for first, _ in pairs:
        if not first.chain:
            first.chain = chain = [first]
            for shipment in chain:
                for other in shipment.successors + shipment.predecessors:
                    if not other.chain:
                        other.chain = chain
                        chain.append(other)
            chain.sort(key=lambda each: each.depth)


def _set_depths(pairs: list[tuple[SearchShipment, SearchShipment]]) -> None:
    """In topological order. Pairs can make cycles, which are entered in the order of the rules."""
    waiting_for, done = Counter(later for _, later in pairs), set[SearchShipment]()
    for first in sorted((earlier for earlier, _ in pairs), key=lambda each: waiting_for[each] > 0):
        ready = [first]
        for earlier in ready:
            if earlier not in done:
                done.add(earlier)
                for later in (each for each in earlier.successors if each not in done):
                    later.depth = max(later.depth, earlier.depth + 1)
                    waiting_for[later] -= 1
                    if not waiting_for[later]:
                        ready.append(later)
