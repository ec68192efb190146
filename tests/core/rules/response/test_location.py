"""A finding's indices agree with its path, whichever rule wrote it."""

import re

import pytest

import shiproute
from builder import ROOT

PLACE = re.compile(r"(?:routes\[(\d+)\]\.?)?(?:(visit|transition|break)s\[(\d+)\])?")


def spoil(message, step):
    """Moves every number, each by another amount."""
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            for part in value if field.is_repeated else [value]:
                step = spoil(part, step)
        elif field.name == "seconds":
            message.seconds, message.nanos = value + step % 7 * 500, step % 2
        elif isinstance(value, float):
            setattr(message, field.name, value + 1000)
        step += 1
    return step


@pytest.mark.parametrize("step", range(4))
def test_the_indices_are_those_of_the_path(step):
    plan = shiproute.load(ROOT / "examples/response.json")
    spoil(plan, step)
    if step % 2:
        plan = shiproute.loads(re.sub(r"\.000000001", "", shiproute.dumps(plan)))
    findings = shiproute.validate(plan, shiproute.load(ROOT / "examples/request.json")).findings
    assert len({finding.rule for finding in findings}) > 3
    for finding in findings:
        route, part, index = PLACE.match(finding.path).groups()
        expected = {"route_index": route, f"{part}_index": index}
        stated = {f.name: str(n) for f, n in finding.ListFields() if f.name.endswith("_index")}
        assert stated == {name: value for name, value in expected.items() if value}, finding.path
