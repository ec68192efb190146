"""The request's own travel matrices, and the tags of their rows and columns."""

from shipmentroute.v1.model_pb2 import ShipmentModel
from shiproute.core.request.vehicles import Vehicle


class Matrices:
    def __init__(self, model: ShipmentModel) -> None:
        self.messages = model.duration_distance_matrices[:]
        self.rows = {tag: i for i, tag in enumerate(model.duration_distance_matrix_src_tags)}
        self.columns = {tag: i for i, tag in enumerate(model.duration_distance_matrix_dst_tags)}
        self._by_tag = {matrix.vehicle_start_tag: i for i, matrix in enumerate(self.messages)}

    def __bool__(self) -> bool:
        return bool(self.messages)

    def used_by(self, vehicle: Vehicle) -> list[int]:
        """Lists the vehicle's matrices. In a valid request there is exactly one."""
        return matches((*vehicle.start_tags, ""), self._by_tag)


def matches(tags: tuple[str, ...], positions: dict[str, int]) -> list[int]:
    return list({positions[tag] for tag in tags if tag in positions})
