"""A made-up map: a grid of streets, an island, and a footpath. Its lengths are plain arithmetic."""

import http.server
import itertools
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager

# At the equator, a degree of longitude is 111,319 m and one of latitude 110,574 m.
STEP, BLOCK_METERS = 0.004, 444
SIDE = 6
ISLAND = 20


def osm_text(more_ways=()):
    streets = [[(row, n) for n in range(SIDE)] for row in range(SIDE)]
    streets += [[(n, column) for n in range(SIDE)] for column in range(SIDE)]
    ways = [(street, "residential") for street in streets]
    ways += [([(0, ISLAND), (0, ISLAND + 1)], "residential"), ([(0, 0), (1, 1)], "footway")]
    ways += more_ways
    nodes = {node: n for n, node in enumerate(sorted({n for way, _ in ways for n in way}), 1)}
    lines = [
        f'<node id="{n}" version="1" lat="{row * STEP:.4f}" lon="{10 + column * STEP:.4f}"/>'
        for (row, column), n in nodes.items()
    ]
    for n, (way, kind) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{nodes[node]}"/>' for node in way)
        lines.append(f'<way id="{n}" version="1">{refs}<tag k="highway" v="{kind}"/></way>')
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"])


def at(row, column):
    return {"latitude": round(row * STEP, 6), "longitude": round(10 + column * STEP, 6)}


def request(*corners, **vehicle):
    """The depot is at the corner 0,0."""
    shipments = [
        {"label": f"s{n}", "deliveries": [{"arrivalLocation": at(*corner)}]}
        for n, corner in enumerate(corners)
    ]
    van = {
        "label": "Van",
        "startLocation": at(0, 0),
        "endLocation": at(0, 0),
        "costPerKilometer": 1,
    }
    return {"model": {"shipments": shipments, "vehicles": [van | vehicle]}}


def order(size):
    return "vehicle,shipment\n" + "".join(f"Van,s{n}\n" for n in range(size))


def scattered(size):
    """Different places along the streets."""
    along = itertools.product(range(1, 50), range(SIDE))
    return [(row, tenth / 10) for tenth, row in itertools.islice(along, size)]


@contextmanager
def http_server(answer):
    """`answer` gets the path and gives a status, a body and any headers. It lists the `paths`."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.paths.append(self.path)
            status, body, *headers = answer(self.path)
            self.send_response(status)
            for header in dict(*headers).items():
                self.send_header(*header)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths, server.url = [], f"http://127.0.0.1:{server.server_port}"
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def passed_to(url):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answer(path):
        try:
            with opener.open(url + path) as reply:
                return 200, reply.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    return answer
