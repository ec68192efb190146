"""Requests for a fleet and some orders."""

import shiproute


def request_for(*sheets, **options):
    request = shiproute.build_request(*sheets, date="2027-03-25", on_notice=id, **options)
    assert not shiproute.check_request(request, on_notice=id).validation_errors
    return request
