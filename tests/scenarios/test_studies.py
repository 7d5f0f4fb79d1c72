import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import scenarios
from netsim import InputError, Network
from scenarios.studies.stressing.centrality import sinkrank
from tests.support import TESTS

# At level 1 only A holds funds: 10. They pass down the chain, and D pays 1 of its own.
CHAIN = "time,sender,receiver,amount\n08:00,A,B,10\n08:10,B,C,10\n08:20,C,D,10\n08:05,D,A,1\n"
FUNDED = {"liquidity.level": 1}


def test_a_shocked_run_stands_beside_the_same_days_unshocked(write):
    outage = {"kind": "outage", "bank": "A", "end": "08:30"}
    result = scenarios.run(
        write("chain.csv", CHAIN), "plain-rtgs", set=FUNDED | {"shocks": [outage]}
    )
    found = result.summary.iloc[0]
    # A's own 10 wait 30 minutes. B's wait 20 and C's 10, of 31 in all.
    assert found["direct_delay_minutes"] == pytest.approx(300 / 31)
    assert found["knock_on_delay_minutes"] == pytest.approx(300 / 31)
    assert result.unshocked.summary["delay_minutes"].item() == 0
    assert (
        found["extra_cost"]
        == found["total_cost"] - result.to_dict()["unshocked"]["plain-rtgs"]["total_cost"]["mean"]
    )


def test_a_default_reports_who_was_hit(netsim, write):
    write("chain.csv", CHAIN)
    shock = """--set 'shocks=[{kind="default",bank="A"}]' --set liquidity.level=0"""
    assert (
        "failed in turn: B in round 1, C in round 2"
        in netsim(f"run chain.csv --policy deferred-net {shock}").stdout
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"shocks": [{"kind": "outtage"}]}, "Did you mean 'outage'"),
        ({"shocks": [{"kind": "outage"}]}, "name the `bank`"),
        ({"shocks": [{"kind": "default", "bank": "Z"}]}, "shocks.0: unknown bank 'Z'"),
        ({"shocks": [{"kind": "surge", "factor": 2, "start": "07:00"}]}, "outside the day's hours"),
        (
            {"shocks": [{"kind": "late", "delay": "5min", "start": "09:30", "end": "09:10"}]},
            "after its start",
        ),
        ({"behaviours": [{"kind": "bufer"}]}, "Did you mean 'buffer'"),
    ],
)
def test_bad_shocks_and_behaviours_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        scenarios.load("gridlock", set=keys)


def test_stress_ranks_failures_by_the_damage_to_the_others(netsim, write):
    found = scenarios.stress(write("chain.csv", CHAIN), "plain-rtgs", set=FUNDED)
    assert found.ranking[
        ["bank", "knock_on_unpaid_value", "direct_unpaid_value"]
    ].to_numpy().tolist() == [
        ["A", 20, 10],
        ["B", 10, 10],
        ["C", 0, 10],
        ["D", 0, 1],
    ]
    assert len(found.pairs) == 6
    assert found.pairs.iloc[0][["bank", "knock_on_unpaid_value"]].tolist() == ["A + D", 20]
    shown = netsim(
        "stress chain.csv --set liquidity.level=1 --shock default:start=08:00 --out out"
    ).stdout
    assert max(map(len, shown.splitlines())) <= 80
    assert len(pd.read_csv("out/ranking.csv")) == 3 * 4


def test_sinkrank_is_one_over_the_mean_steps_to_absorption():
    graph = nx.gnp_random_graph(7, 0.6, seed=1, directed=True)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) for edge in graph.edges}, "weight")
    moves = nx.to_numpy_array(graph)
    moves /= moves.sum(axis=1, keepdims=True)
    others = [np.delete(np.delete(moves, bank, 0), bank, 1) for bank in graph]
    expected = [6 / np.linalg.inv(np.eye(6) - rest).sum() for rest in others]
    assert sinkrank(Network.from_graph(graph)) == pytest.approx(expected)


def test_the_least_liquidity_that_keeps_a_target(netsim, write):
    # With A out, B needs all 10 of its own, which is all that it sends: a cushion of 1.
    write("chain.csv", CHAIN)
    line = "stress chain.csv --policies plain-rtgs --json --target"
    (worst,) = json.loads(netsim(f"{line} 'knock_on_unpaid_value<=0'").stdout)["rows"]
    assert (worst["bank"], worst["level"], worst["cushion"]) == ("A", 1, 1)
    # D pays before it receives, so it needs 1 of its own, its upper bound, not to wait.
    (late,) = json.loads(
        netsim(f"{line} 'delay_minutes<=0' --shock surge:factor=0.5,bank=D,end=08:01").stdout
    )["rows"]
    assert (late["level"], late["cushion"]) == (pytest.approx(0.99, abs=0.011), 0)
    (never,) = json.loads(netsim(f"{line} 'unsettled_value<=0' --shock outage:bank=B").stdout)[
        "rows"
    ]
    assert never["level"] is None


def test_a_target_holds_whichever_bank_fails(write):
    # A's outage does most harm, but E's needs more: D gets from E all that it sends.
    rows = "08:00,A,B,50\n08:05,C,B,50\n08:10,B,C,100\n08:00,E,D,1\n08:10,D,E,1\n"
    day = write("day.csv", f"time,sender,receiver,amount\n{rows}")
    (row,) = scenarios.least_liquidity(day, "knock_on_unpaid_value<=0", "plain-rtgs").itertuples()
    assert (row.bank, row.cushion) == ("E", pytest.approx(1, abs=0.005))  # to half a cent


def test_a_target_that_more_funds_break_is_still_found(write):
    # At level 0 the close nets the two payments, and nobody holds funds.
    day = write("day.csv", "time,sender,receiver,amount\n08:00,A,B,10\n08:10,B,A,10\n")
    found = scenarios.least_liquidity(day, "opening_liquidity<=5", "plain-rtgs")
    assert found[["level", "cushion"]].iloc[0].tolist() == [0, 0]


@pytest.mark.parametrize("shock", ["outage:bank=A", "clearer-outage"])
def test_stress_refuses_a_shock_that_is_not_for_each_bank(write, shock):
    with pytest.raises(InputError, match="each bank in turn"):
        scenarios.stress(write("chain.csv", CHAIN), shock=shock)


def test_stored_work_is_refused_once_a_plugins_helper_changes(netsim, write):
    write("own.py", "from limit_helper import LIMIT\ndef rule(s): return s.total_debt > LIMIT\n")
    write("limit_helper.py", "LIMIT = 5\n")
    line = "sweep paper-1 --vary costs.setup=1,2 --days 2 --policies own.py:rule --out out"
    netsim(line)
    netsim(line)
    write("limit_helper.py", "LIMIT = 50\n")
    assert "another study" in netsim(line, status=2).stderr


@pytest.mark.parametrize("name", ["direct", "indirect", "Held", "nested"])
def test_stored_work_is_refused_once_a_notebooks_global_changes(tmp_path, name):
    cell = """
LIMITS = {"debt": [5]}
def direct(state): return state.total_debt > LIMITS["debt"][0]
def indirect(state): return direct(state)
def nested(state): return any(state.total_debt > LIMITS[key][0] for key in ["debt"])
class Held:
    def __call__(self, state): return direct(state)
"""

    def sweep(source):
        exec(source, names := {"__name__": "notebook"})
        scenarios.sweep("paper-1", {"costs.setup": [1]}, [names[name]], days=2, out=tmp_path)

    sweep(cell)
    sweep(cell)
    with pytest.raises(InputError, match="another study"):
        sweep(cell.replace("5", "6"))


def test_a_wide_table_stacks_its_headers_and_breaks_no_cell(netsim):
    shown = netsim("sweep gridlock --vary liquidity.balance=0,10 --policies designs").stdout
    assert shown.count("rtgs-with-netting ") >= 2
    assert "\\n" not in shown


def test_a_sweep_is_its_comparisons_in_one_table(netsim):
    netsim(
        "sweep paper-1 --vary costs.setup=0..8:4 --vary day.period=30min,1h --policies "
        "rtgs,fluid --days 7 --out out"
    )
    table = pd.read_csv("out/sweep.csv")
    assert len(table) == 3 * 2 * 2 * 7
    alone = scenarios.compare(
        "paper-1", "rtgs,fluid", days=7, set={"costs.setup": 8, "day.period": "1h"}
    )
    assert table["total_cost"][-14:].tolist() == pytest.approx(
        alone.days["total_cost"].tolist(), rel=1e-14
    )


def test_a_failing_cell_is_recorded_and_the_others_finish(netsim, write):
    write("own.py", "def fussy(state):\n    return 1 / state.costs.setup > 0\n")
    result = netsim(
        "sweep paper-1 --vary costs.setup=-1,0,4 --policies rtgs,own.py:fussy --days 2 --out out",
        status=1,
    )
    errors = pd.read_csv("out/means.csv")["error"].fillna("").tolist()
    assert [bool(error) for error in errors] == [True, True, False, True, False, False]
    assert "got -1" in errors[0]
    assert "ZeroDivisionError (own.py, line 2)" in errors[3]
    assert result.stderr.count("Failed: ") == 3
    assert (
        "Did you mean 'setup'"
        in netsim("sweep paper-1 --vary costs.setpu=1,2 --out other", status=2).stderr
    )


def test_a_folder_that_holds_another_study_is_refused(netsim, write):
    line = f"sweep {write('chain.csv', CHAIN)} --policies rtgs --out out --vary costs.setup=1"
    netsim(line)
    netsim(line)
    assert "differs in its values" in netsim(f"{line},2", status=2).stderr
    assert "differs in its settings" in netsim(f"{line} --seed 1", status=2).stderr
    assert "holds a sweep" in netsim("run gridlock --out out", status=2).stderr
    write("chain.csv", CHAIN.replace("10\n", "11\n"))
    assert "differs in its input files" in netsim(line, status=2).stderr


def test_an_unfinished_sweep_of_format_1_goes_on(netsim, write):
    for path in (TESTS / "fixtures/sweep-1").rglob("*.json"):
        # A figure that no run would give shows that the stored cell was not done again.
        write(
            f"out/{path.relative_to(TESTS / 'fixtures/sweep-1')}",
            path.read_text().replace("[12.0]", "[99.0]"),
        )
    write("day.toml", (TESTS / "fixtures/scenario-1.toml").read_text())
    netsim("sweep day.toml --vary costs.setup=5,6 --out out")
    assert pd.read_csv("out/sweep.csv")["total_cost"].tolist() == [99, 13]


@pytest.mark.parametrize(
    "command",
    ["run gridlock", "solve two-banks", "reproduce", "stress gridlock --target delay_minutes<=50"],
)
def test_no_other_command_writes_into_a_studys_folder(netsim, command):
    netsim("sweep gridlock --vary costs.setup=1,2 --out out")
    assert "holds a sweep" in netsim(f"{command} --out out", status=2).stderr
    assert len(pd.read_csv("out/sweep.csv"))


def test_reverse_stress_states_its_assumptions(netsim, write):
    write("chain.csv", CHAIN)
    ran = netsim("stress chain.csv --target delay_minutes<=500 --report out.html")
    assert "costs.setup=" in ran.stderr
    assert "costs.setup=" in Path("out.html").read_text("utf-8")
