"""The paper's experiments, by simulation, against figures that were computed independently."""

import pytest

import scenarios
from tests.support import rows

MEASURES = ("total_cost", "liquidity_cost", "clearing_cost", "clearing_time", "max_debt")


def assert_meets(found, expected):
    # The cases allow 0.1 or 0.3%. Two intervals are four standard errors of our own.
    assert found["mean"] == pytest.approx(
        expected, abs=max(0.1, 0.003 * expected) + 2 * found["ci95"]
    )


@pytest.mark.parametrize(
    "row",
    [row for row in rows("five-banks.csv") if row["policy"] != "optimal"],
    ids=lambda row: "-".join(list(row.values())[:4]),
)
def test_five_banks(row):
    costs = {"costs.setup": float(row["setup"]), "costs.liquidity": float(row["liquidity"])}
    result = scenarios.run(
        f"paper-{row['process']}", row["policy"], days=300, set=costs, detail=False
    )
    found = result.to_dict()["policies"][row["policy"]]
    for measure in MEASURES:
        assert_meets(found[measure], float(row[measure]))
    assert_meets(found["banks"]["Bank 1"]["backlog"], float(row["backlog_bank_1"]))
    if row["policy"] == "fluid":
        assert result.notes["fluid"] == f"cycles {row['cycles']}"


@pytest.mark.parametrize("row", rows("payments-canada.csv"), ids=lambda row: row["setup"])
def test_payments_canada(row):
    result = scenarios.run(
        "payments-canada", "fluid", set={"costs.setup": float(row["setup"])}, detail=False
    )
    assert result.summary["total_cost"].item() == pytest.approx(float(row["total_cost"]), abs=0.006)
    assert result.notes["fluid"] == f"cycles {row['cycles']}"
