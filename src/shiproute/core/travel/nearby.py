"""Groups of points that lie together, each with the points around it."""

from collections.abc import Iterator

import numpy
from numpy.typing import ArrayLike, NDArray

Numbers = NDArray[numpy.float64]
Indices = NDArray[numpy.intp]


def unit_vectors(degrees: ArrayLike) -> Numbers:
    """From the centre of the Earth to each latitude and longitude, in a row for each axis."""
    north, east = numpy.radians(degrees).T
    cosine = numpy.cos(north)
    return numpy.array([cosine * numpy.cos(east), cosine * numpy.sin(east), numpy.sin(north)])


def nearby_groups(axes: Numbers, size: int, around: int) -> Iterator[tuple[Indices, Indices]]:
    """Groups of up to that size, each with itself and so many of the nearest others, in order.

    They are the leaves of a k-d tree, and a point is as far from one as from its bounding box.
    """
    pending = [numpy.arange(axes.shape[1])]
    while pending:
        own = axes[:, (group := pending.pop())]
        low, high = own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True)
        if len(group) > size:
            ordered = group[own[(high - low).argmax()].argsort(kind="stable")]
            pending += ordered[len(group) // 2 :], ordered[: len(group) // 2]
            continue
        apart = (numpy.maximum(low - axes, axes - high).clip(0) ** 2).sum(axis=0)
        apart[group] = -1
        count = min(len(group) + around, len(apart))
        inside = numpy.flatnonzero(apart <= numpy.partition(apart, count - 1)[count - 1])
        yield group, numpy.sort(inside[apart[inside].argsort(kind="stable")[:count]])
