"""Read, check and measure the routes of Google's Route Optimization API, offline.

The names in `__all__`, `__version__` and `shiproute.testing` are the whole public API.
"""

__version__ = "1.0.0"

# They load on first use, so that the command can set up Ctrl-C before any slow import.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from shiproute._api.public import *  # noqa: F403
else:

    def _load() -> None:
        import shiproute._api.public as public

        for name in (*public.__all__, "__all__"):
            globals().setdefault(name, getattr(public, name))

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            _load()
        if name not in globals():
            raise AttributeError(f"module 'shiproute' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return sorted(globals())
