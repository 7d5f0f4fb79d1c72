"""Folders that release 0.1.0 wrote still open, and its unfinished studies go on.

Commit e466e90 made them in `fixtures/release-0.1.0`, by the commands below. From the studies, the
tables and the later parts were then removed, which leaves what a Ctrl-C would. The release records
its inputs by absolute path: that folder was replaced by `<folder>`, and each test fills in its own.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.released.command_line import RELEASE

RUN = "run scarce.toml --policy rtgs-with-netting"
SWEEP = "sweep scarce.toml --vary liquidity.level=0,0.25,0.5,1"
STRESS = "stress shocked.toml"


@pytest.fixture(autouse=True)
def _copy_of_the_release(tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.rglob("*.json"):
        path.write_text(path.read_text().replace("<folder>", tmp_path.resolve().as_posix()))


def assert_holds(found, stored):
    """Later versions may add fields."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value)
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-12)
    else:
        assert found == stored


def assert_same_tables(resumed, fresh, names):
    for name in names:
        tables = (pd.read_csv(Path(folder, name)) for folder in (resumed, fresh))
        pd.testing.assert_frame_equal(*tables, rtol=1e-12, obj=name)


@pytest.mark.parametrize("command", ["run run/summary.json", RUN])
def test_a_stored_run_repeats_with_the_same_figures(netsim, command):
    assert "Warning" not in netsim(f"{command} --out again").stderr
    stored = json.loads(Path("run/summary.json").read_text())
    again = json.loads(Path("again/summary.json").read_text())
    for key in ("scenario", "seed", "days", "policies", "inputs"):
        assert_holds(again[key], stored[key])
    for name in stored["files"]:
        table = pd.read_csv(Path("run", name))
        repeated = pd.read_csv(Path("again", name))
        pd.testing.assert_frame_equal(repeated[table.columns], table, rtol=1e-12, obj=name)


def test_a_stored_run_notices_that_its_input_has_changed(netsim):
    accounts = Path("accounts.csv")
    accounts.write_text(accounts.read_text().replace("North,20", "North,21"))
    assert "accounts.csv has changed" in netsim("run run/summary.json").stderr


def test_a_half_finished_sweep_ends_as_a_fresh_one(netsim):
    netsim(f"{SWEEP} --out sweep")
    netsim(f"{SWEEP} --out fresh")
    assert_same_tables("sweep", "fresh", ["sweep.csv", "means.csv"])


def test_a_half_finished_sweep_keeps_its_figures(netsim):
    # A figure that no run would give shows which figures are the stored ones.
    for path in Path("sweep/parts").iterdir():
        part = json.loads(path.read_text())
        for policy in part["policies"]:
            policy["measures"]["total_cost"] = [-1.0]
        path.write_text(json.dumps(part))
    netsim(f"{SWEEP} --out sweep")
    reused = pd.read_csv("sweep/sweep.csv").query("total_cost == -1")
    assert reused.groupby("liquidity.level").size().to_dict() == {0: 4, 0.25: 4, 0.5: 2}


def test_a_half_finished_stress_test_ends_as_a_fresh_one(netsim):
    # Reuse is not asserted: a version that corrects a shock's figures must do the parts again.
    assert "recomputed" in netsim(f"{STRESS} --out stress").stderr
    netsim(f"{STRESS} --out fresh")
    assert_same_tables("stress", "fresh", ["stress.csv", "ranking.csv", "pairs.csv"])
