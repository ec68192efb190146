"""Follows each parcel through a plan, with no use of the loads that the plan states."""


def peak_on_board(route, request, load_type="kg"):
    """What is delivered and was never picked up must have been on board from the start."""
    shipments, picked_up, on_board = request.model.shipments, set(), set()
    for visit in route.visits:
        if visit.is_pickup:
            picked_up.add(visit.shipment_index)
        elif visit.shipment_index not in picked_up:
            on_board.add(visit.shipment_index)

    def weight():
        demands = (shipments[index].load_demands for index in on_board)
        return sum(each[load_type].amount for each in demands if load_type in each)

    weights = [weight()]
    for visit in route.visits:
        (on_board.add if visit.is_pickup else on_board.remove)(visit.shipment_index)
        weights.append(weight())
    return max(weights)
