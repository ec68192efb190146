"""The zone of the sheets' times, where nobody has named one."""

from collections.abc import Iterable
from datetime import UTC

from shipmentroute.v1.model_pb2 import ShipmentModel
from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute.core.request.local_zone import model_points, shared_zone, zones_at
from shiproute.dispatch.spreadsheets.cells.tables import Table
from shiproute.dispatch.spreadsheets.to_request.cells import Row, SheetCells
from shiproute.dispatch.spreadsheets.to_request.columns import SheetLayout
from shiproute.dispatch.spreadsheets.to_request.places import Spot, read_place

_SAMPLE_ROWS = 20


def likely_zone(sheets: Iterable[tuple[SheetLayout, Table]], template: ShipmentModel) -> str | None:
    """From the first rows, as times are read along with places. `require_zone` checks them all."""
    spots: list[Spot] = []
    for layout, table in sheets:
        # Any faults are found again when the rows are read in earnest.
        scratch, parts = SheetCells("", layout, UTC, None), {part for part, _ in layout.columns}
        for record in table.below[:_SAMPLE_ROWS]:
            for part in sorted(parts):
                read_place(Row(scratch, record), part, "", spots)
    names = zones_at([spot.point for spot in spots] or model_points(template))
    return names[0] if names else None


def require_zone(name: str | None, spots: list[Spot], model: ShipmentModel) -> None:
    """Refuses unless that is the time at every place."""
    if name is None:
        cause = "the times have no zone, and the places have no coordinates to tell it by"
        raise ShiprouteError(
            cause, fix=f"Name it with {option('timezone')}, such as Europe/Paris or UTC"
        )
    names = zones_at([spot.point for spot in spots] or model_points(model))
    shared_zone([name, *names], model.global_start_time.seconds, model.global_end_time.seconds)
