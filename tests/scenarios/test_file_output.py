"""What is written out keeps the user's names, and they stay text."""

import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import scenarios
from tests.scenarios.payment_files import (
    CLEAN,
    EXPECTED,
    read,
)


@given(
    st.lists(
        st.text(st.sampled_from("=+-@'\",;\t\n<>[]é0 A"), min_size=1, max_size=6).map(
            lambda t: f"{t}x".strip()
        ),
        min_size=2,
        max_size=2,
        unique=True,
    )
)
@settings(max_examples=40, suppress_health_check=list(HealthCheck))
def test_any_name_survives_our_csv_and_is_no_formula_in_it(write, names):
    flow = {"kind": "constant", "net_positions": dict(zip(names, (1.125, -1.125), strict=True))}
    keys = {
        "decimals": 3,
        "day": {"periods": 1},
        "costs": dict.fromkeys(["setup", "liquidity", "coordination"], 1),
    }
    scenarios.run(keys | {"flows": [flow]}, "rtgs", out="out")
    assert read("out/payments.csv", similar_names="keep") == [("1", "08:00:00", *names, 1.125)]
    written = pd.read_csv("out/payments.csv", dtype=str)
    assert written["sender"][0][0] not in "=+-@\t"


def test_parquet_on_request_reads_back(netsim, write):
    netsim(f"run {write('day.csv', CLEAN)} --out out --format parquet")
    assert read("out/payments.parquet") == EXPECTED
    assert not list(Path("out").glob("*.csv"))


@pytest.mark.parametrize("command", ["run", "check", "run --set liquidity.balance.x=1"])
def test_markup_and_control_characters_do_nothing_in_a_terminal(netsim, write, command):
    write("day.csv", CLEAN.replace("NA", "[red]\x1b[2J\u202eX"))
    shown = netsim(f"{command} day.csv", status=2 * ("set" in command)).output
    assert "[red]\\x1b[2J\\u202eX" in shown
    assert "\x1b" not in shown


def test_accounts_give_results_by_owner(netsim, write):
    write(
        "day.csv",
        "sender_account,recipient_account,amount,time\na1,b1,4,08:00\na2,b1,5,08:10\nb1,a1,2,08:30\n",
    )
    write(
        "accounts.csv",
        "\ufeffid;owner;balance;posted_collateral\na1;A;1,5;2,5\na2;A;10;0\nb1;B;0;0\n",
    )
    printed = netsim(
        "run day.csv --policy plain-rtgs --set liquidity.accounts=accounts.csv --json --out out"
    ).stdout
    owners = json.loads(printed)["policies"]["plain-rtgs"]["owners"]
    assert (owners["A"]["settled_value"]["mean"], owners["A"]["opening_liquidity"]["mean"]) == (
        9,
        14,
    )
    assert pd.read_csv("out/owners.csv")["closing_balance"].tolist() == [4.5, 7]
    assert "3 banks" in netsim("check accounts.csv").stdout
