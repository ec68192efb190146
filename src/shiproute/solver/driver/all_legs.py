"""Gives a translated request all that the search needs to know of travel."""

import numpy

from shiproute.core.travel.nearby import Indices, Numbers
from shiproute.solver.driver.leg_matrix import Legs, full_legs
from shiproute.solver.driver.limits import require_legs
from shiproute.solver.driver.linked_model import suits_linked_routes
from shiproute.solver.driver.neighbours import describe_shipments
from shiproute.solver.driver.sparse_legs import sparse_legs
from shiproute.solver.driver.translation import Translation
from shiproute.solver.driver.travel_table import NOWHERE
from shiproute.solver.roads.legs import MOST_PLACES_IN_FULL
from shiproute.solver.search import settings


def all_legs(translation: Translation) -> Legs:
    """Refuses a request that lacks a leg which a route might take."""
    is_sparse = _is_sparse(translation)
    legs = sparse_legs(translation) if is_sparse else full_legs(translation)
    if not is_sparse:
        require_legs(translation, legs)
    legs.add_own(move for move, _ in translation.scenario.travel.known.exact())
    if translation.problem.shipments and translation.vehicles:
        if is_sparse:
            _describe_by_position(translation)
        else:
            _describe_by_matrix(translation, legs)
        translation.problem.suits_linked_routes = suits_linked_routes(translation)
    return legs


def _is_sparse(translation: Translation) -> bool:
    scenario, places = translation.scenario, len(translation.table.places)
    if scenario.roads:
        return scenario.roads.is_partial or places > 2 * MOST_PLACES_IN_FULL
    has_a_curve = scenario.model.geodesic_speed or scenario.travel.estimator
    return places > (settings.MOST_PLACES_IN_A_MATRIX if has_a_curve else MOST_PLACES_IN_FULL)


def _describe_by_matrix(translation: Translation, legs: Legs) -> None:
    cells, width = legs.by_mode[min(legs.by_mode)], len(legs.columns)

    def between(sources: Indices, targets: Indices) -> Numbers:
        return cells.take(legs.row_of[sources] * width + legs.column_of[targets], axis=0)

    has_many = translation.table.places and len(translation.stops) > MOST_PLACES_IN_FULL
    describe_shipments(translation, between, _positions(translation) if has_many else None)


def _describe_by_position(translation: Translation) -> None:
    """By the straight line, at the pace of a usual leg to a neighbour."""
    table, first = translation.table, translation.vehicles[0].legs
    pace = first.pace + first.root_factor / settings.USUAL_LEG_METERS**0.5

    def between(sources: Indices, targets: Indices) -> Numbers:
        rows = table.rows[sources]
        straight = table.straight_meters(rows, table.columns[targets]) * (rows != NOWHERE)
        meters = numpy.nan_to_num(straight, nan=first.blind_meters)
        return numpy.stack([meters * pace, meters], -1)

    describe_shipments(translation, between, _positions(translation))


def _positions(translation: Translation) -> Numbers:
    return numpy.nan_to_num(translation.table.directions)[:, translation.table.columns]
