import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from netsim import Clock, Estimate, InputError, Network
from netsim.times import DAY, HOUR, format_time, parse_time


@given(st.integers(0, 2 * DAY - 1))
def test_a_time_survives_being_written(ticks):
    assert parse_time(format_time(ticks)) == ticks


@given(st.integers(1, 500))
def test_periods_fill_the_day_evenly(periods):
    clock = Clock(8 * HOUR, 17 * HOUR, periods)
    assert (clock.starts[0], clock.starts[-1]) == (8 * HOUR, 17 * HOUR)
    assert np.ptp(np.diff(clock.starts)) <= 1
    assert clock.period_of(clock.starts).tolist() == [*range(periods), periods - 1]


def test_a_day_may_run_past_midnight():
    clock = Clock(21 * HOUR, 27 * HOUR, 6)
    assert [clock.period_at(time) for time in ("22:00", "00:00", "02:00", "26:00")] == [1, 3, 5, 5]


def test_a_graph_comes_back_with_text_for_names():
    graph = nx.Graph([(1, 2, {"weight": 3}), (2, "x")])
    edges = Network.from_graph(graph).graph.edges(data="weight")
    assert sorted(edges) == [("1", "2", 3), ("2", "1", 3), ("2", "x", 1), ("x", "2", 1)]


@pytest.mark.parametrize(
    ("graph", "cause"),
    [(nx.Graph([(1, 1), (1, 2)]), "edge to itself"), (nx.Graph([(1, "1")]), "two banks are named")],
)
def test_a_bad_graph_is_refused(graph, cause):
    with pytest.raises(InputError, match=cause):
        Network.from_graph(graph)


def test_intervals_are_students():
    days = [3, 1, 4, 1, 5]
    low, high = stats.ttest_1samp(days, 0).confidence_interval(0.95)
    assert Estimate.of([*days, math.nan]) == pytest.approx((2.8, (high - low) / 2))
    assert math.isnan(Estimate.of([3]).ci95)
