"""What a sheet is read as, or why it is refused."""

import pytest

import shiproute
from dispatch.spreadsheets.sheets import notices_of


def read(*sheets, **options):
    return notices_of(*sheets, **{"timezone": "UTC"} | options)


def refusal(*sheets, **options):
    with pytest.raises(shiproute.ShiprouteError) as caught:
        read(*sheets, **options)
    return str(caught.value)
