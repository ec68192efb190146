"""How a saved plan remembers where a leg came from: in its routeToken, which all clients keep."""

PREFIX = "shiproute-"
# For a leg that is no guess, where the emulator owes a token.
GIVEN = f"{PREFIX}given"
