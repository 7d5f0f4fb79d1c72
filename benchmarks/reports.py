"""The size of a report on a large day, and how soon a lesson answers a moved slider."""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import write_day
from playwright.sync_api import sync_playwright

import scenarios


def report(folder):
    write_day(folder / "day.csv", 1_000_000, 5_000)
    result = scenarios.compare(folder / "day.csv", "designs", set={"liquidity.level": 0.2})
    began = time.perf_counter()
    result.report(folder / "day.html")
    seconds, size = time.perf_counter() - began, (folder / "day.html").stat().st_size
    print(
        f"5,000 banks, 1,000,000 payments, three policies: {size / 1e6:.1f} MB in {seconds:.1f} s"
    )


def answers_in(page, move):
    """Seconds from the move until the chart holds other data."""

    def shown():
        return page.locator(".js-plotly-plot").last.evaluate("chart => JSON.stringify(chart.data)")

    before, began = shown(), time.perf_counter()
    move()
    while time.perf_counter() - began < 30:
        if shown() != before:
            return time.perf_counter() - began
        page.wait_for_timeout(20)
    raise TimeoutError("the chart did not change")


def lessons(page, address):
    page.route(lambda url: not url.startswith(address), lambda route: route.fulfill(body=""))
    for lesson in ("netting", "waiting", "clearer", "gridlock", "outage", "funding"):
        page.goto(f"{address}{lesson}/")
        page.locator(".js-plotly-plot").last.wait_for(timeout=90_000)
        slider, wait = page.get_by_role("slider").first, page.get_by_role("button", name="Wait")
        # The slider of `funding` starts at its end.
        keys = iter((["Home", "End"] if lesson == "funding" else ["End", "Home"]) * 3)
        move = wait.click if lesson == "clearer" else lambda s=slider, k=keys: s.press(next(k))
        timings = [answers_in(page, move) for _ in range(6)][1:]
        print(f"{lesson}: {statistics.median(timings):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report(Path(scratch))
    command = [Path(sys.executable).with_name("netsim"), "learn", "--port", "0", "--no-browser"]
    with (
        sync_playwright() as playwright,
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
    ):
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            lessons(browser.new_page(), re.search(r"http://\S+/", server.stderr.readline())[0])
        finally:
            server.kill()
