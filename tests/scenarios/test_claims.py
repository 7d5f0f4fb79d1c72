"""Small days where features meet, and what the findings claim of them."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import scenarios
from netsim import ClearTo, NetsimWarning
from tests.support import keys


def day(rows, columns="time sender receiver amount", **more):
    return {
        "day": {"open": "09:00", "close": "12:00", "period": "30min"},
        "costs": {"setup": 5, "liquidity": 0.1, "coordination": 0.01},
        "flows": [{"kind": "file", "path": pd.DataFrame(rows, columns=columns.split())}],
    } | more


def figures(scenario, policy, *names):
    return scenarios.run(scenario, policy).summary[list(names)].iloc[0].round(2).tolist()


def test_two_defaults_at_one_instant():
    rows = [("09:10", "A", "C", 100), ("09:20", "B", "C", 100), ("09:30", "C", "D", 150)]
    funds = {"balance": {"A": 100, "B": 100, "C": 60, "D": 0}}
    shocks = [{"kind": "default", "bank": bank, "loss_rule": "proportional"} for bank in "AB"]
    scenario = day(rows, liquidity=funds, shocks=shocks)
    assert figures(scenario, "deferred-net", "rejected_value", "failed_in_turn") == [290, 1]


DEFAULT = {"kind": "default", "bank": "X", "start": "10:00", "loss_rule": "proportional"}


def test_a_default_of_a_bank_that_owes_nothing_harms_nobody():
    rows = [("09:01", "X", "Y", 1), ("09:10", "A", "B", 1000), ("11:00", "B", "A", 1000)]
    funds = {"balance": {"X": 1, "Y": 0, "A": 0, "B": 1000}}
    scenario = day(rows, liquidity=funds, shocks=[DEFAULT])
    assert figures(scenario, "plain-rtgs", "knock_on_unpaid_value", "failed_in_turn") == [0, 0]


def test_a_default_settles_nothing_while_the_clearer_is_down():
    down = {"kind": "clearer-outage", "start": "09:30", "end": "11:30"}
    rows = [("09:01", "X", "Y", 1), ("09:40", "A", "B", 1000)]
    scenario = day(rows, liquidity={"balance": 1000}, shocks=[down, DEFAULT])
    assert scenarios.run(scenario, "plain-rtgs").payments["settled"][1] == pd.Timedelta("11.5h")


@pytest.mark.parametrize(
    "behaviour", [{"kind": "receipts", "ahead": 10}, {"kind": "buffer", "amount": 90}]
)
def test_a_behaviour_keeps_to_its_budget_through_an_outage(behaviour):
    rows = [(time, "A", "B", 10) for time in ("09:05", "09:35", "10:05", "10:35", "11:05")]
    outage = {"kind": "outage", "bank": "A", "start": "09:00", "end": "11:20"}
    scenario = day(rows, liquidity={"balance": 100}, behaviours=[behaviour], shocks=[outage])
    paid = scenarios.run(scenario, "plain-rtgs").payments
    assert paid["amount"][paid["settled"] < pd.Timedelta("12h")].sum() == 10


def test_paying_beyond_frozen_funds_uses_credit():
    funds = {"balance": {"A": 100, "B": 0}, "credit_limit": 100, "credit_price": 0.01}
    cut = {"kind": "cut", "bank": "A", "share": 1}
    scenario = day([("09:00", "A", "B", 100)], liquidity=funds, shocks=[cut])
    assert figures(scenario, "plain-rtgs", "credit_used", "credit_cost") == [100, 6]


@pytest.mark.parametrize("settlement", [{}, {"split_above": 70}])
def test_a_surge_that_moves_no_payments_time_adds_no_delay(settlement):
    rows = [("09:10", "A", "B", 100), ("09:10", "C", "D", 100)]
    surge = {"kind": "surge", "bank": "A", "factor": 9}
    summary = scenarios.run(day(rows, shocks=[surge], settlement=settlement), "end-of-day").summary
    assert summary[["direct_delay_minutes", "knock_on_delay_minutes"]].iloc[0].tolist() == [0, 0]


@pytest.mark.parametrize("late_on", [2, 5])
def test_a_day_with_nothing_to_report_counts_as_0(late_on):
    rows = [
        (f"2026-03-0{date}", "09:10", "A", "B", 100, "09:30" if date == late_on else "")
        for date in (2, 3, 4, 5)
    ]
    scenario = day(rows, "date time sender receiver amount deadline", liquidity={"balance": 100})
    result = scenarios.run(scenario, "deferred-net")
    assert result.summary[["late_count", "late_value"]].iloc[0].tolist() == [0.25, 25]
    row = result.bcbs248.query("bank == 'A' and figure == 'time-specific obligations'")
    assert row[["first", "second", "average"]].iloc[0].tolist() == [100, 0, 25]


def test_max_value_with_amounts_of_very_different_size():
    pairs = ["AB", "AD", "AC", "AB", "AD", "AC", "BD", "CB", "CA", "DB", "DA"]
    amounts = [6e9, 78210.47, 1e9, 3e9, 2e9, 8e9, 9e9, 62449.68, 6e9, 1e9, 6e9]
    rows = [("09:01", *pair, amount) for pair, amount in zip(pairs, amounts, strict=True)]
    scenario = day(rows, liquidity={"balance": {"A": 3e9, "B": 1e9, "C": 2e9, "D": 2e9}})
    assert figures(scenario, "deferred-net:netting=max-value", "settled_value") == [25000062449.68]


def test_a_tier_that_starts_off_the_grid():
    flow = {"kind": "constant", "matrix": [[0, 100], [0, 0]]}
    scenario = keys(flow, periods=8, costs=(1, 0.01, 1))
    scenario["costs"]["liquidity_tiers"] = [{"above": 90, "rate": 5}]
    (keeping_90,) = figures(
        scenario, lambda state: ClearTo([90, -90]) if state.net_debt > 90 else False, "total_cost"
    )
    solution = scenarios.solve(scenario)
    (earned,) = figures(scenario, solution.policy, "total_cost")
    assert solution.certificate.expected_cost.mean == pytest.approx(earned)
    assert earned <= keeping_90


@pytest.mark.parametrize(
    "friction",
    [
        {"behaviours": [{"kind": "receipts"}]},
        {"shocks": [{"kind": "surge", "factor": 3}]},
    ],
)
def test_no_certificate_is_claimed_with_behaviours_or_shocks(friction):
    solution = scenarios.solve("two-banks", set=friction)
    result = scenarios.compare(
        "two-banks", {"own": solution.policy, "seer": "hindsight"}, set=friction, days=100
    )
    assert "not certified" in solution.finding
    assert "exact" not in solution.finding
    assert not solution.to_dict()["certified"]
    assert solution.scenario_cost.mean == pytest.approx(result.summary["total_cost"]["own"])
    assert "not certified" in result.notes["own"]
    assert "no figures" in result.notes["seer"]


def swamped_figures(finding):
    number = r"(-?[\d,.]+)(?:m|bn)?"
    pairs = re.findall(f"{number} ± {number}", finding.replace(",", ""))
    return [pair for pair in pairs if abs(float(pair[0])) <= float(pair[1].rstrip("."))]


def test_a_stress_ranking_within_its_sampling_error_names_no_worst_bank():
    found = scenarios.stress("tiered", "plain-rtgs", days=3, pairs_among=0, largest=4).finding
    assert found.startswith("3 days cannot tell whose failure")
    assert not swamped_figures(found)


def test_a_lead_is_claimed_only_once_the_days_show_it():
    close = "fluid,threshold:total_debt=5"
    for policies, days, opening in [
        ("rtgs,fluid", 1, "One day cannot tell"),
        (close, 20, "20 days cannot tell"),
        (close, 500, "fluid is cheapest"),
    ]:
        result = scenarios.compare("paper-1", policies, days=days, set={"costs.setup": 8})
        assert result.finding.startswith(opening)
    swept = scenarios.sweep("paper-1", {"costs.setup": [8]}, close, days=20).finding
    assert swept.startswith("20 days cannot tell")


def test_a_reference_never_wins():
    swept = scenarios.sweep("paper-1", {"costs.setup": [4, 8]}, "rtgs,fluid,hindsight", days=20)
    assert swept.finding.startswith("fluid is cheapest in 2 of 2")
    assert "hindsight" not in swept.finding


def test_a_design_that_settles_less_does_not_win():
    scenario = day(
        [("11:40", "A", "B", 100), ("11:41", "A", "B", 1000)], liquidity={"balance": 100}
    )
    designs = "plain-rtgs,deferred-net:netting=all-or-nothing"
    for found in (
        scenarios.compare(scenario, designs),
        scenarios.sweep(scenario, {"costs.setup": [1, 2]}, designs),
    ):
        assert found.finding.startswith("The policies settle different values")
        assert "cheapest" not in found.finding


def test_stored_parts_that_a_correction_changes_are_recomputed_and_the_user_is_told(write):
    def stress():
        return scenarios.stress("gridlock", "plain-rtgs", pairs_among=0, out="out").table

    right = stress()
    for path in Path("out/parts").iterdir():
        part = json.loads(path.read_text())
        del part["revision"]  # As release 0.1.0 wrote them.
        part["policies"][0]["measures"]["total_cost"] = [-1.0]
        path.write_text(json.dumps(part))
    with pytest.warns(NetsimWarning, match="recomputed"):
        assert stress().equals(right)
    assert stress().equals(right)
