import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

from scenarios.teaching import LESSONS
from tests.scenarios.browser import open_page


def run(lesson, **controls):
    """The values that the lesson's cells define, with its controls at these settings."""
    app = runpy.run_path(str(LESSONS / f"{lesson}.py"))["app"]
    return app.run(defs={name: SimpleNamespace(value=value) for name, value in controls.items()})[1]


def test_netting_gives_example_1():
    assert run("netting")["period"]["total_cost"] == 125
    assert run("netting", first=0, second=0)["period"]["total_cost"] == 75


def test_waiting_gives_its_exercises_answers():
    assert run("waiting")["best"] == 4
    assert [run("waiting", setup=setup, flow=5)["best"] for setup in (160, 20)] == [8, 3]


def test_the_clearer_starts_with_the_same_day_as_optimal():
    found = run("clearer")
    assert found["yours"]["debt_before"].iloc[1] == found["its"]["debt_before"].iloc[1] > 0


def test_gridlock_gives_its_exercises_answers():
    def ring_settles_at(**controls):
        return (
            run("gridlock", **controls)["result"]
            .payments["settled"][:3]
            .astype(str)
            .str[-8:-3]
            .tolist()
        )

    assert run("gridlock")["measures"]["unsettled_value"] == 325
    assert run("gridlock", balance=10, netting=True)["measures"]["unsettled_value"] == 0
    assert ring_settles_at(balance=100, netting=False) == ["09:05", "09:10", "09:20"]
    assert ring_settles_at(balance=0, netting=True) == ["09:30"] * 3


def test_the_outage_gives_its_exercises_answers():
    short = run("outage")
    long, wary = (run("outage", bank="Bank 1", hours=4, level=0.5, wary=on) for on in (False, True))
    knock_on = "knock_on_delay_minutes"
    assert long["measures"][knock_on] > 2 * short["measures"][knock_on] > 0
    assert wary["among_others"] < long["among_others"]
    assert wary["measures"]["delay_minutes"] > long["measures"]["delay_minutes"]


def test_funding_gives_its_exercises_answers():
    def costs(yours, north, price):
        return list(run("funding", yours=yours, north=north, price=price)["banks"]["cost"])

    assert [costs(yours, False, 2)[0] for yours in (0, 100)] == [3, 2]
    assert costs(0, True, 2) == [0, 2, 0]
    assert [sum(costs(yours, False, 4)) for yours in (0, 100)] == [9, 4]


def test_a_control_changes_a_lessons_result_in_the_browser():
    command = [
        sys.executable,
        "-c",
        "from scenarios.cli import main; main()",
        "learn",
        "--port",
        "0",
        "--no-browser",
    ]
    with (
        open_page() as (page, errors, _),
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
    ):
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stderr.readline())[0]
            page.set_default_timeout(90_000)
            page.route(
                lambda url: not url.startswith(address), lambda route: route.fulfill(body="")
            )
            page.goto(address)
            page.get_by_role("link", name="Netting").click()
            page.get_by_text("the period costs 125").wait_for()
            page.get_by_role("slider").first.press("ArrowRight")
            page.get_by_text("the period costs 130").wait_for()

            page.goto(f"{address}clearer/")
            for period in range(2, 13):
                page.get_by_text(f"Period {period} of 12").wait_for()
                page.get_by_role("button", name="Wait").click()
            page.get_by_text("The day is over").wait_for()
        finally:
            server.kill()
    # Leaving a page cuts marimo's requests short, which it may log.
    assert not [error for error in errors if "Failed to fetch" not in error]


def test_lessons_are_copied_out_but_never_over_edits(netsim):
    netsim("learn --copy mine")
    assert len(list(Path("mine").glob("*.py"))) == 6
    assert "your edits" in netsim("learn --copy mine", status=2).stderr


def test_without_marimo_it_says_how_to_install_it(netsim, monkeypatch):
    monkeypatch.setitem(sys.modules, "marimo", None)
    assert '".[teach]"' in netsim("learn", status=2).stderr
