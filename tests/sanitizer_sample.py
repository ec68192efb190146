"""Solves and conversions for .ci/try-sanitizer. The argument is the folder of its build."""

import random
import sys
from contextlib import suppress
from pathlib import Path

import shiproute
from builder import ROOT
from shiproute.solver.search import settings
from solver.planted import FEATURES, planted

for seed in range(len(FEATURES)):
    request, _ = planted(seed)
    plan = shiproute.solve(request, timeout=1, on_notice=id)
    assert shiproute.validate(plan, request).valid, seed
    assert shiproute.loads(shiproute.dumps(plan)) == plan, seed

# The same again, with each leg worked out on demand.
settings.MOST_PLACES_IN_A_MATRIX = 0
for seed in range(0, len(FEATURES), 3):
    request, _ = planted(seed)
    assert shiproute.validate(shiproute.solve(request, timeout=1, on_notice=id), request).valid

rng = random.Random(1)
for name in ("request", "response"):
    text = (ROOT / f"examples/{name}.json").read_bytes()
    for _ in range(300):
        at = rng.randrange(len(text))
        damaged = text[:at] + rng.choice([b"", bytes([rng.randrange(256)]) + text[at + 1 :]])
        with suppress(shiproute.ShiprouteError):
            shiproute.dumps(
                shiproute.loads(damaged, on_notice=id), ignore_unknown=True, on_notice=id
            )

compiled = {Path(each.__file__) for name, each in sys.modules.items() if "._compiled_" in name}
assert len(compiled) == 2, compiled
assert all(
    path.is_relative_to(sys.argv[1]) and b"__asan_" in path.read_bytes() for path in compiled
)
print("AddressSanitizer found nothing.")
