"""A program that fetches a token before it calls. It prints every address that it tried."""

import json
import os
import sys

reached = set()


def watch(event, arguments):
    if event in ("socket.getaddrinfo", "socket.connect", "subprocess.Popen"):
        target = arguments[1][0] if event == "socket.connect" else arguments[0]
        reached.add(target)
        if target != "127.0.0.1":
            # Before any packet leaves, and past every handler of errors.
            print(f"tried to reach {target}", file=sys.stderr, flush=True)
            os._exit(1)


def main(way, url):
    import google.auth
    import requests
    from google.auth.transport.requests import Request
    from google.maps import routeoptimization_v1 as ro
    from google.oauth2.service_account import Credentials

    sys.addaudithook(watch)
    scopes, body = ["https://www.googleapis.com/auth/cloud-platform"], sys.stdin.read()
    if way == "default":
        credentials, project = google.auth.default(scopes=scopes)
    else:
        file = os.environ["GOOGLE_APPLICATION_CREDENTIALS"]
        credentials = Credentials.from_service_account_file(file, scopes=scopes)
        project = credentials.project_id
    credentials.refresh(Request())
    reply = requests.post(
        f"{url}/v1/projects/{project}:optimizeTours",
        body,
        headers={"Authorization": f"Bearer {credentials.token}"},
    )
    client = ro.RouteOptimizationClient(
        transport="rest", credentials=credentials, client_options={"api_endpoint": url}
    )
    request = ro.OptimizeToursRequest.from_json(body)
    request.parent = f"projects/{project}"
    visits = [reply.json()["routes"][0]["visits"], client.optimize_tours(request).routes[0].visits]
    result = {"token": credentials.token, "visits": list(map(len, visits)), "reached": [*reached]}
    print(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
