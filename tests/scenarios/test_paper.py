import json

import pandas as pd
import pytest

import scenarios
from tests.support import keys, rows


def test_half_hourly_clearing_suits_set_up_costs_from_791_to_1077(netsim):
    (found,) = json.loads(netsim("setup-range payments-canada --every 30min --json").stdout)["rows"]
    assert 790 < found["setup_from"] <= 791
    assert 1077 <= found["setup_to"] < 1078


def test_the_ranges_hold_the_published_schedules():
    ranges = scenarios.setup_range("payments-canada")
    for row in rows("payments-canada.csv"):
        found = ranges[ranges["setup_from"] <= float(row["setup"])].iloc[-1]
        assert found["best_schedule"] == f"cycles {row['cycles']}"


def test_listed_times_are_set_against_the_best_with_as_many_clearings():
    # Waiting costs 6 with no clearing, 2 with one in the middle, 3 with an early one, 1 with two.
    scenario = keys({"kind": "constant", "matrix": [[0, 1], [0, 0]]}, costs=(0, 1, 0))
    (found,) = scenarios.setup_range(scenario, at="10:15").to_dict("records")
    assert (found["setup_from"], found["setup_to"]) == (1, 4)
    assert found["excess"] == pytest.approx((3 + 1) / (2 + 1) - 1)


def test_reproduce_sets_ours_beside_the_printed(netsim):
    printed = netsim("reproduce --days 10 --out paper").stdout
    assert max(map(len, printed.splitlines())) <= 80
    cases = pd.DataFrame(rows("five-banks.csv"))
    table = pd.read_csv("paper/table_5.csv").set_index(["process", "setup", "liquidity", "policy"])
    for case in cases.itertuples():
        found = table.loc[int(case.process), int(case.setup), int(case.liquidity), case.policy]
        assert found["total_cost_printed"] == float(case.printed_total_cost)
        assert found["total_cost"] == pytest.approx(
            float(case.total_cost), abs=3 * found["total_cost_ci95"]
        )
    breaks = pd.read_csv("paper/break_points.csv")
    assert not (breaks["setup"] < breaks["printed_before"]).any()
    assert not (breaks["setup"] > breaks["printed_after"]).any()
    assert set(pd.read_csv("paper/figure_1.csv")["panel"]) == {"a", "b"}
