"""An operator's own records: accounts by date, statuses, settlement times, and the match."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import scenarios
from netsim import InputError
from tests.support import TESTS

WEEK = TESTS / "cases/recorded-week"
FUNDS = {
    "liquidity.accounts": WEEK / "accounts.csv",
    "liquidity.unlimited": ["CLS", "Central Bank"],
}
THEIR_RULES = "plain-rtgs:queue=priority,netting=none"
HOURS = {"day.open": "09:00", "day.close": "11:00", "day.period": "30min"}


def settled(result):
    return [None if pd.isna(t) else str(t)[7:12] for t in result.payments["settled"]]


def test_the_recorded_week_is_matched_to_the_second():
    result = scenarios.compare(
        WEEK / "payments.csv", [THEIR_RULES, "recorded"], set=FUNDS, detail=True
    )
    theirs = pd.read_csv(WEEK / "payments.csv").query("status != 'CANCELLED'")
    ours = result.payments[result.payments["policy"] == THEIR_RULES].set_index("id")["settled"]
    seconds = pd.to_timedelta(theirs["settlement_time"]).dt.total_seconds()
    assert np.array_equal(
        ours[theirs["transaction_id"]].dt.total_seconds(), seconds, equal_nan=True
    )
    means = json.loads((WEEK / "daily-means.json").read_text())
    assert result.scenario.left_out == {"cancelled or rejected": means.pop("cancelled_rows")}
    for name, mean in means.items():
        assert result.summary[name].tolist() == pytest.approx([mean, mean], abs=0.005)
    assert result.summary["matched_share"][THEIR_RULES] == 1
    by_bank = result.banks.groupby("policy", observed=True)[["peak_net_debit", "mean_net_debit"]]
    assert np.allclose(by_bank.get_group(THEIR_RULES), by_bank.get_group("recorded"))
    assert result.to_dict()["policies"]["recorded"]["total_cost"]["mean"] is None
    assert result.cheapest == THEIR_RULES


def test_sweep_and_stress_run_on_the_recorded_week():
    week = scenarios.load(WEEK / "payments.csv", set=FUNDS)
    swept = scenarios.sweep(week, {"liquidity.scale": [0.8, 1]}, [THEIR_RULES, "recorded"]).summary
    less, _, same, recorded = swept.to_dict("records")
    assert less["opening_liquidity"] == pytest.approx(0.8 * same["opening_liquidity"])
    assert less["delay_minutes"] > same["delay_minutes"] == pytest.approx(recorded["delay_minutes"])
    failed = set(scenarios.stress(week, THEIR_RULES, pairs_among=0).ranking["bank"])
    assert failed == set(week.system.network.banks) - {"CLS", "Central Bank"}
    assert scenarios.stress(week, THEIR_RULES, banks=["CLS"]).ranking["bank"].tolist() == ["CLS"]


RECORDS = """\
id,time,settled at,sender,receiver,amount,status,type,urgency
a,09:00,09:00,A,B,10,Settled,bank,
b,09:10,09:40,B,C,30,SETTLED,bank,
c,09:20,,C,A,oops,cancelled,bank,
d,09:40,09:40,C,B,20,settled,customer,
e,10:00,,A,C,40,queued,bank,
"""
OPENING = HOURS | {"liquidity.balance": {"A": 10, "C": 20}}


def test_the_records_are_measured_as_they_went(write):
    result = scenarios.compare(write("day.csv", RECORDS), set=OPENING)
    found = result.summary.loc["recorded"]
    assert found["delay_minutes"] == (30 * 30 + 40 * 60) / 100
    assert (found["unsettled_value"], found["settlement_hour_10"]) == (40, 9)
    assert found["settlement_hour_20"] == pytest.approx(9 + 2 / 3)
    assert found["settlement_hour"] == pytest.approx((10 * 9 + 50 * (9 + 2 / 3)) / 60)
    # A is 10 down for the two hours. B is 10 up for 40 minutes, and then C for 80.
    banks = result.banks.query("policy == 'recorded'")
    assert banks["mean_net_debit"].tolist() == [10, 0, 0]
    assert banks["mean_net_credit"].tolist() == pytest.approx([0, 10 / 3, 20 / 3])
    assert banks["liquidity_provision"].tolist() == pytest.approx([1 - 1 / 6, -3 / 6, -2 / 6])
    assert "left out 1 row (cancelled or rejected)" in " ".join(result.scenario.assumptions)
    assert "not read: urgency" in " ".join(result.scenario.assumptions)


def test_where_a_replay_first_parts_from_the_records(netsim, write):
    keys = OPENING | {"liquidity.balance": 30}
    result = scenarios.run(write("day.csv", RECORDS), "plain-rtgs", set=keys, detail=False)
    assert result.summary["matched_share"].item() == 0.7
    assert result.mismatches[["bank", "id"]].to_numpy().tolist() == [["B", "b"]]
    assert re.search(
        r"B +b +30 +09:10:00 +09:40:00 +09:10:00",
        netsim("run day.csv --policy plain-rtgs --set liquidity.balance=30").stdout,
    )
    assert [line.name for line in result.figures("throughput")["throughput"].data] == [
        "plain-rtgs",
        "recorded",
    ]


def test_netsims_own_payments_are_such_records(netsim):
    netsim("run tiered --days 2 --policy rtgs-with-netting --out out")
    keys = {"liquidity.level": 0.5, "day.open": "08:00", "day.close": "17:00"}
    again = scenarios.compare("out/payments.csv", "rtgs-with-netting,recorded", set=keys).summary
    assert again["matched_share"].iloc[0] == 1
    assert again["delay_minutes"].tolist() == pytest.approx(
        [pd.read_csv("out/days.csv")["delay_minutes"].mean()] * 2
    )


def test_settlement_times_follow_dates_and_offsets(write):
    rows = [
        "2026-03-02T22:00+01:00,2026-03-02T21:30Z,A,B,1",
        "2026-03-02T23:00+01:00,2026-03-03T01:00+01:00,A,B,1",
        "2026-03-03T02:00+01:00,2026-03-04T01:00+01:00,A,B,1",
    ]
    write("day.csv", "\n".join(["time,settled,sender,receiver,amount", *rows]))
    result = scenarios.run("day.csv", "recorded", set={"day.open": "20:00", "day.close": "06:00"})
    assert settled(result) == ["22:30", "01:00", None]


def test_any_column_can_filter_rows(write):
    write("day.csv", RECORDS)
    assert scenarios.read_payments("day.csv", keep={"Type": "bank"})["id"].tolist() == list("abe")
    assert scenarios.read_payments("day.csv", drop={"sender": ["a", "C"]})["id"].tolist() == ["b"]


def test_an_unknown_status_is_warned_of_with_the_setting_for_it(netsim, write):
    warned = netsim(f"check {write('day.csv', RECORDS.replace('queued', 'Storno 2'))}").stderr
    mend = re.search(r"--set '.*?'", warned)[0].replace("settled", "cancelled")
    assert "3 payments" in netsim(f"check day.csv {mend}").stdout


def test_a_settled_column_of_something_else_is_not_read(write):
    write("day.csv", "time,sender,receiver,amount,settled\n09:00,A,B,5,yes\n09:10,A,B,5,1200000")
    assert not scenarios.load("day.csv").system.has_records


TWO_DAYS = "date,time,sender,receiver,amount\n" + "".join(
    f"2026-03-0{date},09:{minute},A,B,10\n" for date in (2, 3) for minute in (10, 20)
)
ACCOUNTS = """\
date,time,bank,balance,credit limit
2026-03-02,,A,10,0
2026-03-02,10:15,A,,10
2026-03-03,,A,0,20
2026-03-03,09:15,A,,0
,,B,0,
2026-03-09,,C,5,
"""


def test_accounts_by_date_and_limits_by_time(write):
    keys = HOURS | {"liquidity.accounts": write("accounts.csv", ACCOUNTS)}
    result = scenarios.run(write("day.csv", TWO_DAYS), "plain-rtgs", set=keys)
    assert settled(result) == ["09:10", "10:15", "09:10", None]
    assert result.days["credit_used"].tolist() == [10, 10]


def test_bilateral_limits_from_a_table(write):
    write("limits.csv", "date,time,from,to,limit\n,,A,B,10\n2026-03-03,09:45,A,B,unlimited")
    keys = HOURS | {"liquidity.balance": 99, "liquidity.bilateral_limits": "limits.csv"}
    result = scenarios.run(write("day.csv", TWO_DAYS), "plain-rtgs", set=keys)
    assert settled(result) == ["09:10", None, "09:10", "09:45"]


@pytest.mark.parametrize(
    ("accounts", "cause"),
    [
        (ACCOUNTS.replace("2026-03-03", "2026-03-04"), "no row on 2026-03-03"),
        (ACCOUNTS.replace(",,B", "2026-03-02,,B"), "no row for 'B' on 2026-03-03"),
        (ACCOUNTS.replace("10:15,A,,", "10:15,A,7,"), "not the balance"),
        (ACCOUNTS + ",,B,1,", "'B' is listed twice"),
    ],
)
def test_accounts_that_do_not_cover_the_payments_are_refused(write, accounts, cause):
    with pytest.raises(InputError, match=cause) as refused:
        scenarios.load(
            write("day.csv", TWO_DAYS), set={"liquidity.accounts": write("a.csv", accounts)}
        )
    assert "set_aside" not in str(refused.value)


def test_a_header_named_for_the_payments_does_not_trouble_the_accounts(write):
    write("day.csv", TWO_DAYS.replace("time", "Booked"))
    keys = {
        "read.columns.time": "Booked",
        "liquidity.accounts": write("a.csv", "bank,balance\nA,9\nB,0"),
    }
    assert scenarios.load("day.csv", set=keys).system.liquidity.balances.tolist() == [9, 0]


@pytest.mark.parametrize("level", [None, 0.5])
def test_an_unlimited_account_always_pays_and_is_in_no_total(write, level):
    write("a.csv", "bank,balance,credit limit\nA,Unlimited,7\nB,4,")
    keys = {"liquidity": {"accounts": "a.csv", "scale": 0.5, "level": level, "bilateral_limit": 1}}
    keys["shocks"] = [{"kind": "cut", "share": 1, "bank": "A"}]
    seen = []
    result = scenarios.run(
        write("day.csv", TWO_DAYS), lambda s: not seen.append(s.balances[0]), set=keys
    )
    found = result.summary.iloc[0]
    assert (found["unsettled_value"], found["liquidity_used"], seen[0]) == (0, 0, np.inf)
    assert found["opening_liquidity"] == (2 if level is None else 0)


def test_funding_and_unsettled_value_are_priced_for_each_bank(write):
    prices = {"balance": {"A": 10, "B": 3}, "funding_price": 0.5, "unsettled_price": 2}
    keys = HOURS | {"liquidity": prices, "costs": {"setup": 0, "liquidity": 0.1, "coordination": 0}}
    result = scenarios.run(write("day.csv", TWO_DAYS), "plain-rtgs", set=keys, days=1)
    # A's second 10 wait through three decisions, and stay unsettled.
    assert result.banks["cost"].tolist() == [5 + 3 + 20, 1.5]
    assert result.summary["total_cost"].item() == 29.5


def test_a_shock_strikes_on_its_dates_alone(write):
    write("day.csv", TWO_DAYS)
    text = (
        'flows = [{kind = "file", path = "day.csv"}]\nshocks = {kind = "default", bank = "A", '
        "dates = 2026-03-03}"
    )
    result = scenarios.run(write("day.toml", text), "end-of-day", out="out")
    assert result.days["direct_unpaid_value"].tolist() == [0, 20]
    assert scenarios.run("out/summary.json").days["rejected_value"].tolist() == [0, 20]
    with pytest.raises(InputError, match="no payments are of '2026-03-04'"):
        scenarios.load("day.toml", set={"shocks.dates": "2026-03-04"})


def test_with_no_netting_a_gridlock_stays():
    result = scenarios.compare("gridlock", "plain-rtgs,plain-rtgs:netting=none")
    assert result.summary["unsettled_value"].tolist() == [0, 325]
    assert result.summary["closing_netting_value"].tolist() == [325, 0]
    assert "325 a day settles only because" in result.notes["plain-rtgs"]


GOOD = "09:00,A,B,10,1\n09:30,B,A,20,2\n"
HEADER = "time,sender,receiver,amount,"


@pytest.mark.parametrize(
    ("payments", "settings", "value"),
    [
        (f"{HEADER}id\n{GOOD}09:40,A,A,5,3", "", 30),
        (f"{HEADER}id\n{GOOD}09:40,A,B,5,2", "", 35),
        (
            f"{HEADER}id\n{GOOD}07:40,A,B,5,3\n12:10,A,B,1,4",
            "--set day.open=09:00 --set day.close=11:00",
            36,
        ),
        (f"{HEADER}priority\n{GOOD}09:40,A,B,5,soon", "", 35),
        (f"{HEADER}deadline\n09:00,A,B,10,10:00\n09:30,B,A,20,soon", "", 30),
        (f"{HEADER}settled\n09:00,A,B,10,10:00\n09:30,B,A,20,09:10", "", 30),
        (f"{HEADER}id\n{GOOD}09:40,CB,B,5,3", "--set liquidity.accounts=accounts.csv", 35),
    ],
)
def test_the_mend_that_an_error_offers_leads_to_the_right_result(
    netsim, write, payments, settings, value
):
    write("accounts.csv", "bank,balance\nA,10\nB,10")
    line = f"run {write('day.csv', payments)} --policy rtgs --json {settings}"
    mends = re.findall(r"--set ('.*?'|\S+?)\.?(?=\s)", netsim(line, status=2).stderr)
    assert mends
    assert ("set_aside" in str(mends)) == ("A,A" in payments)
    mended = netsim(line + "".join(f" --set {mend}" for mend in mends))
    assert json.loads(mended.stdout)["policies"]["rtgs"]["settled_value"]["mean"] == value


def test_accounts_whose_dates_went_unread_are_not_mended_by_dropping_rows(netsim, write):
    write(
        "a.csv",
        "Stichtag,bank,balance\n2026-03-02,A,20\n2026-03-02,B,0\n2026-03-03,A,0\n2026-03-03,B,0",
    )
    line = f"run {write('day.csv', TWO_DAYS)} --set liquidity.accounts=a.csv --out out"
    mend = re.search(r"--set \S+", netsim(line, status=2).stderr)[0].replace("HEADER", "Stichtag")
    netsim(f"{line} {mend}")
    assert pd.read_csv("out/days.csv")["unsettled_value"].tolist() == [0, 20]
