import re
import subprocess
from contextlib import ExitStack

import pytest

import shiproute
from shiproute.solver.roads.graphs import GRAPH, build_once, graph_folder
from shiproute.solver.roads.programs import find_programs
from solver.roads.town import osm_text


@pytest.fixture(scope="session")
def programs(need):
    try:
        return find_programs(is_walking=False)
    except shiproute.ShiprouteError:
        need("OSRM (run `make osrm`)", False)


@pytest.fixture(scope="session")
def town(programs, tmp_path_factory):
    """The map's file. The user's own cache is left alone."""
    folder = tmp_path_factory.mktemp("roads")
    (file := folder / "town.osm").write_text(osm_text())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SHIPROUTE_CACHE", str(folder / "cache"))
        yield file


@pytest.fixture
def own_server(town, programs):
    """Starts osrm-routed for driving, with its default limits, and gives its URL."""
    build_once(town, folder := graph_folder(town, programs), programs, id)
    with ExitStack() as stack:

        def start(*options):
            command = [programs.routed, "-a", "MLD", "-i", "127.0.0.1", "-p", "0", *options, GRAPH]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(process.kill)
            lines = (re.search(r"Listening on: (\S+)", line) for line in process.stdout)
            return f"http://{next(filter(None, lines))[1]}"

        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("DISABLE_ACCESS_LOGGING", "1")
            yield start
