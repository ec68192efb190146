"""Whether a model has any price."""

from typing import Any

from shiproute.core.request.model import Model


def first_price(model: Model) -> str:
    """The path, with no indices, of a price above zero, or "". A penalty is no price."""
    parts: list[tuple[str, Any]] = [("model", model.survey)]
    for path, part in parts:
        for field, value in part.ListFields():
            # A map's own entries add nothing to a path.
            here = path if field.name == "value" else f"{path}.{field.json_name}"
            if field.message_type:
                parts.append((here, value))
                continue
            is_price = field.type == field.TYPE_DOUBLE and "cost" in field.name
            if is_price and field.name != "penalty_cost" and any(value):
                return here
    return ""
