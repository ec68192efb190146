"""Runs the Dockerfile's commands with no container engine.

Each stage gets a new virtual environment. The server listens on loopback, as the current user.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def copy_context(target: Path) -> None:
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    ignored = shutil.ignore_patterns(*(line[3:] for line in lines if line.startswith("**/")))
    target.mkdir()
    for name in (line[1:] for line in lines if line.startswith("!")):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=ignored)
        else:
            shutil.copy(ROOT / name, target)


def build(work: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Gives the last stage's environment, and the arguments of its other instructions."""
    settings, stage = {}, work
    environment = {name: v for name, v in os.environ.items() if not name.startswith("SHIPROUTE")}
    for line in (ROOT / "Dockerfile").read_text().splitlines():
        instruction, _, arguments = line.partition(" ")
        if instruction == "FROM":
            stage = work / (arguments.partition(" AS ")[2] or "last")
            subprocess.run([sys.executable, "-m", "venv", stage], check=True)
            environment |= {"PATH": f"{stage}/bin:/usr/bin:/bin", "PIP_QUIET": "1"}
        elif instruction == "COPY" and arguments.startswith("--from="):
            origin, source, target = arguments.removeprefix("--from=").split()
            shutil.copytree(f"{work / origin}{source}", f"{stage}{target}")
        elif instruction == "COPY":
            copy_context(Path(f"{stage}{arguments.split()[1]}"))
        elif instruction == "RUN":
            command = re.sub(r"(?<= )/", f"{stage}/", arguments)
            subprocess.run(command, shell=True, check=True, env=environment, cwd=work)
        elif instruction == "ENV":
            environment |= dict(pair.split("=", 1) for pair in shlex.split(arguments))
        else:
            settings[instruction] = arguments
    return environment, settings


def main() -> None:
    with tempfile.TemporaryDirectory() as work:
        environment, settings = build(Path(work))
        assert settings["USER"].split(":")[0] not in ("0", "root")
        environment |= {"SHIPROUTE_HOST": "127.0.0.1", "SHIPROUTE_PORT": "0"}
        environment["SHIPROUTE_HTTP_PORT"] = "0"
        options = {"env": environment, "cwd": work, "text": True}
        assert subprocess.check_output(["shiproute", "--version"], **options).endswith(
            ", compiled\n"
        )
        check = json.loads(settings["HEALTHCHECK"].partition(" CMD ")[2])
        with subprocess.Popen(
            json.loads(settings["CMD"]), stdout=subprocess.PIPE, **options
        ) as server:
            try:
                environment["SHIPROUTE_HTTP_PORT"] = server.stdout.readline().rpartition(":")[2]
                assert subprocess.call(check, **options) == 0
            finally:
                server.terminate()
        assert server.returncode == 0
        assert subprocess.call(check, stderr=subprocess.DEVNULL, **options) == 1
    print("the Dockerfile's commands work")


if __name__ == "__main__":
    main()
