"""Google's libraries, as they fetch a token from the emulator."""

import json
import os
import subprocess
import sys
from pathlib import Path

from emulating import three_stops

HERE = Path(__file__).parent
PYTHON, NODE = [sys.executable, HERE / "with_a_token.py"], ["node", HERE / "node/with-a-token.js"]


def token_fetched_by(program, way, url, variables, home):
    done = subprocess.run(
        [*program, way, url],
        input=json.dumps(three_stops()),
        capture_output=True,
        text=True,
        timeout=60,
        env={"PATH": os.environ["PATH"], "HOME": str(home)} | variables,
    )
    assert done.returncode == 0, done.stderr
    got = json.loads(done.stdout)
    assert (got["visits"], got["reached"]) == ([3, 3], ["127.0.0.1"])
    return got["token"]
