"""Arbitrary messages of any type, from a seeded random source."""

import math

from hypothesis import strategies as st

seeds = st.randoms(use_true_random=True)

_TEXTS = [
    "",
    "a",
    "b",
    "kg",
    "Zoë 配送",
    'say "hi"\n',
    "a:b\\",
    "\x1b[31m\x9b\u202e",
    "<b>=1+1",
    "_p~iF~ps|U",
]
_DOUBLES = [0.0, -0.0, 0.5, 1.0, -3.25, 1e-7, 630.0530718, 1e22, 1.7e308, math.inf, -math.inf]
_LAST_SECOND = 253_402_300_799


def fill(message, rng, wild=False, depth=0):
    """Only a `wild` message has NaN, or times that JSON cannot hold."""
    name = message.DESCRIPTOR.full_name
    message.SetInParent()
    if name in ("google.protobuf.Timestamp", "google.protobuf.Duration"):
        _fill_time(message, rng, wild, name.endswith("Duration"))
        return message
    for field in message.DESCRIPTOR.fields:
        if rng.random() < (0.5 if depth < 6 else 0) and not (
            field.name == "processed_request" and rng.random() < 0.8
        ):
            _fill_field(message, field, rng, wild, depth + 1)
    return message


def _fill_field(message, field, rng, wild, depth):
    value = getattr(message, field.name)
    if field.message_type and field.message_type.GetOptions().map_entry:
        item = field.message_type.fields_by_name["value"]
        for key in rng.sample(_TEXTS, rng.randint(0, 2)):
            if item.message_type:
                fill(value[key], rng, wild, depth)
            else:
                value[key] = _scalar(item, rng, wild)
    elif field.is_repeated:
        for _ in range(rng.randint(1, 3)):
            if field.message_type:
                fill(value.add(), rng, wild, depth)
            else:
                value.append(_scalar(field, rng, wild))
    elif field.message_type:
        fill(value, rng, wild, depth)
    else:
        setattr(message, field.name, _scalar(field, rng, wild))


def _fill_time(message, rng, wild, is_duration):
    seconds = rng.choice(
        [0, 1, 300, 16384, rng.randrange(2**31), _LAST_SECOND, -rng.randrange(10**10)]
    )
    nanos = rng.choice([0] * 12 + [500_000_000, 120_000, 1, 999_999_999])
    message.seconds, message.nanos = seconds, -nanos if is_duration and seconds < 0 else nanos
    if wild and rng.random() < 0.1:
        message.seconds, message.nanos = (
            rng.choice([2**63 - 1, -(2**63), 5]),
            rng.choice([0, -1, 2**31 - 1]),
        )


def _scalar(field, rng, wild):
    if field.enum_type:
        return rng.choice([value.number for value in field.enum_type.values] + [99] * wild)
    if field.type == field.TYPE_STRING:
        return rng.choice(_TEXTS)
    if field.type == field.TYPE_BOOL:
        return rng.random() < 0.5
    if field.type == field.TYPE_DOUBLE:
        return rng.choice([*_DOUBLES, rng.random(), *[math.nan] * wild])
    top = 2**31 if field.type == field.TYPE_INT32 else 2**63
    return rng.choice([0, 0, 1, 1, 2, -1, 200, top - 1, -top, rng.randrange(-top, top)])


def disturb(message, rng):
    """Changes a few fields somewhere inside a valid message, which reaches deeper than chaos."""
    parts = list(_parts(message))
    for _ in range(rng.randint(1, 3)):
        part = rng.choice(parts)
        field = rng.choice(list(part.DESCRIPTOR.fields))
        if rng.random() < 0.4:
            part.ClearField(field.name)
        else:
            _fill_field(part, field, rng, True, 4)
    return message


def _parts(message):
    yield message
    for field, value in message.ListFields():
        if field.message_type and field.message_type.GetOptions().map_entry:
            items = [value[key] for key in sorted(value)]
        else:
            items = value if field.is_repeated else [value]
        for item in items:
            if hasattr(item, "ListFields"):
                yield from _parts(item)
