"""The HTML report of 100 vehicles and 10,000 visits: its size, and how it behaves in Chromium."""

import json
import shutil
import tempfile
from pathlib import Path

from google.protobuf import json_format
from playwright.sync_api import sync_playwright

import shiproute
from plans import generate
from timing import median_times, show

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"

if __name__ == "__main__":
    response, request = generate(10_000)
    text, plan = json.dumps(response), (shiproute.loads(response), shiproute.loads(request))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "plan.html")
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET
        ).new_page()

        def after(script: str) -> object:
            return page.evaluate(f"{script}; {PAINTED}")

        times = median_times(
            {
                "json_format.Parse of the response": lambda: json_format.Parse(
                    text, shiproute.OptimizeToursResponse()
                ),
                "write the page": lambda: path.write_text(
                    shiproute.render_report(*plan), encoding="utf-8"
                ),
                "open and paint it": lambda: (
                    page.goto("about:blank"),
                    page.goto(path.as_uri()),
                    after(""),
                ),
                "zoom the schedule": lambda: after(
                    "schedule.scrollIntoView(); schedule.querySelector('button').click()"
                ),
                "zoom the map": lambda: after(
                    "geography.scrollIntoView(); geography.querySelector('button').click()"
                ),
                "jump to a stop": lambda: after(
                    "document.querySelector('[href=\"#route-70-stop-50\"]').click()"
                ),
            },
            rounds=3,
        )
        peer = times["json_format.Parse of the response"]
        rows = [
            [name, f"{seconds:.2f} s", f"{seconds / peer:.2f}"] for name, seconds in times.items()
        ]
        show(
            f"Report, {path.stat().st_size / 1e6:.1f} MB",
            ["", "Time", "Over json_format.Parse"],
            rows,
        )
