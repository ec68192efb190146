"""The templates and the files that are inlined in them."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from shiproute._support import words as _words
from shiproute.core.request.load_types import in_own_unit
from shiproute.dispatch.report.page.phones import phone_parts

_PACKAGE = "shiproute.dispatch.report.page"


def asset(name: str) -> Markup:
    return Markup(files(_PACKAGE).joinpath(name).read_text(encoding="utf-8"))


def _shown(value: object) -> object:
    """Auto-escaping stops markup. This stops characters that reorder or hide the text around."""
    return _words.inert(value) if type(value) is str else value


def _by_amount(costs: Mapping[str, float]) -> list[tuple[str, str, float]]:
    """Each key with a title, the largest first."""
    return [
        (
            key.removeprefix("model.").replace("_", " ").replace(".", " \u203a ").capitalize(),
            key,
            amount,
        )
        for key, amount in sorted(costs.items(), key=lambda item: -item[1])
    ]


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters |= {
        "duration": lambda seconds: "\u2013" if seconds is None else _words.duration(seconds),
        "minutes": _words.to_the_minute,
        "phone_parts": phone_parts,
        "kilometers": lambda meters: "\u2013" if meters is None else _words.kilometers(meters),
        # Rounding must not hide an overload.
        "percent": lambda share: f"{max(share, 1.01) if share > 1 else share:.0%}",
        "money": lambda amount: f"{amount:,.2f}",
        "grouped": lambda number: f"{number:,}",
        "load_unit": lambda name: in_own_unit(name, 0)[0],
        "load_amount": lambda amount, name: f"{in_own_unit(name, amount)[1]:,}",
        "counted": _words.count,
        "by_amount": _by_amount,
    }
    return made
