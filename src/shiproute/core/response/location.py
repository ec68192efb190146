"""A path in a plan, which also knows the route and the part of it that it leads into."""

from typing import Literal

Part = Literal["visit", "transition", "break"]


class Location(str):
    """Extend it with `+`. An f-string gives plain text, and a finding with no indices."""

    __slots__ = "part", "position", "route_index"
    route_index: int
    part: Part | None
    position: int

    def __add__(self, rest: str) -> "Location":
        return self.with_path(f"{self}{rest}")

    def with_path(self, path: str) -> "Location":
        return location(path, self.route_index, self.part, self.position)

    def item(self, part: Part, index: int) -> "Location":
        """Gives the path of a visit, a transition or a break of the route with this prefix."""
        return location(f"{self}{part}s[{index}]", self.route_index, part, index)


def location(path: str, route_index: int, part: Part | None = None, index: int = 0) -> Location:
    made = Location(path)
    made.route_index, made.part, made.position = route_index, part, index
    return made


# The prefix of a part that is not yet in a route.
NO_ROUTE = location("", 0)
