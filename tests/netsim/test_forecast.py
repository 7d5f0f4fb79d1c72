import numpy as np
import pytest

from agents import Constant
from netsim import Forecast, simulate
from policies import rtgs
from tests.support import system


def uniform(desk):
    while True:
        desk.pay("B", desk.rng.uniform(0, 2 * (desk.period + 1)), sender="A")
        yield desk.next_period()


def test_unknown_means_are_estimated_and_known_ones_stay_exact():
    known = Constant(matrix=[[0, 0, 0], [0, 0, 0], [1 / 3, 0, 0]]).prepare(system())
    means = Forecast(system(uniform, known)).mean_flows()
    assert means.gross - 1 / 3 == pytest.approx([1, 2, 3, 4], rel=0.12)
    assert means.net[:, 2].tolist() == [1 / 3] * 4


def test_a_forecast_shares_no_day_with_those_judged():
    flows = system(uniform, decimals=9)
    judged = [simulate(flows, rtgs, day=day).measures["settled_value"] for day in range(20)]
    drawn = Forecast(flows).draw(range(20)).gross.sum(axis=1)
    assert np.abs(np.subtract.outer(judged, drawn)).min() > 1e-6


def test_opening_debts_are_no_part_of_the_flows():
    forecast = Forecast(system(opening=[[0, 4, 0], [0, 0, 0], [0, 0, 0]]))
    assert forecast.opening_debt == 4
    assert not forecast.draw(range(1)).gross.any()
