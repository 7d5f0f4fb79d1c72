"""Each flow against the distribution that it is meant to have."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import scenarios
from netsim import Forecast, InputError
from tests.support import keys

HALF_NORMAL = 0.2 * math.sqrt(2 / math.pi)
EXPONENTIAL = {"kind": "random", "distribution": {"name": "expon"}}


def payments(scenario, **options):
    return scenarios.run(scenario, "end-of-day", **options).payments


def means(scenario):
    return Forecast(scenarios.load(scenario).system).mean_flows()


@pytest.mark.parametrize(
    ("name", "gross", "bank_1"),
    [
        ("paper-1", 20 * HALF_NORMAL, 0),
        ("paper-2", 20 * HALF_NORMAL + 0.8, 0.8),
        ("paper-3", 10 * HALF_NORMAL, 0),
    ],
)
def test_the_papers_processes_know_their_means(name, gross, bank_1):
    assert means(name).gross == pytest.approx([gross] * 16)
    assert means(name).net[:, 0] == pytest.approx([bank_1] * 16, abs=1e-12)


def test_an_override_changes_only_its_edges():
    override = {
        "sender": "Bank 2",
        "receiver": "Bank 1",
        "distribution": {"name": "uniform", "loc": 50},
    }
    drawn = payments(
        keys(EXPONENTIAL | {"overrides": [override]}, banks=3, periods=500, decimals=6), days=1
    )
    changed = (drawn["sender"] == "Bank 2") & (drawn["receiver"] == "Bank 1")
    assert stats.kstest(drawn["amount"][changed], stats.uniform(50).cdf).pvalue > 0.01
    assert stats.kstest(drawn["amount"][~changed], stats.expon.cdf).pvalue > 0.01


def by_edge(correlation, banks):
    flow = {"kind": "random", "distribution": {"name": "norm", "loc": 10}, "negative": "zero"}
    drawn = payments(keys(flow | {"correlation": correlation}, banks=banks, periods=4000), days=1)
    return drawn["amount"].to_numpy().reshape(4000, -1).T


@pytest.mark.parametrize("correlation", [-0.7, [[1, -0.7], [-0.7, 1]]])
def test_a_given_correlation_is_met(correlation):
    amounts = by_edge(correlation, banks=2)
    assert np.corrcoef(amounts)[0, 1] == pytest.approx(-0.7, abs=0.03)
    assert amounts.mean() == pytest.approx(10, abs=0.05)


def test_a_random_correlation_has_its_eigenvalues():
    eigenvalues = [0.1, 0.2, 0.3, 0.4, 2, 3]
    found = np.linalg.eigvalsh(np.corrcoef(by_edge({"eigenvalues": eigenvalues}, banks=3)))
    assert found == pytest.approx(eigenvalues, rel=0.1)
    assert np.abs(np.corrcoef(by_edge("random", banks=3)) - np.eye(6)).max() > 0.2


def test_constant_flows_meet_their_net_positions_and_gross():
    flow = {
        "kind": "constant",
        "net_positions": {"A": 6, "B": -2, "C": -4},
        "gross": 18,
        "spread_over": 2,
    }
    drawn = payments(keys(flow, periods=2))
    sent, received = (
        drawn.groupby(end, observed=True)["amount"].sum() for end in ("sender", "receiver")
    )
    assert (sent - received).to_dict() == {"A": 6, "B": -2, "C": -4}
    assert sent.sum() == 18


def test_a_profile_is_spread_over_the_periods():
    flow = {"kind": "constant", "amount": 3, "profile": [1, 2]}
    assert means(keys(flow, banks=2, periods=3)).gross == pytest.approx([4, 6, 8])


def test_discrete_flows_follow_their_probabilities():
    flow = {
        "kind": "discrete",
        "matrices": [[[0, 3], [0, 0]], [[0, 0], [1, 0]]],
        "probabilities": [0.8, 0.2],
    }
    drawn = payments(keys(flow, periods=2000), days=1)
    assert len(drawn) == 2000
    assert stats.binomtest(int((drawn["sender"] == "Bank 1").sum()), 2000, 0.8).pvalue > 0.01
    assert means(keys(flow)).net[0] == pytest.approx([2.2, -2.2])


def test_poisson_flows_have_their_counts_amounts_profile_and_sizes():
    flow = {"kind": "poisson", "payments": 100, "mean_amount": 1000, "sigma": 0.8}
    scenario = keys(flow | {"profile": [3, 1], "sizes": {"Bank 1": 2}}, banks=3)
    drawn = payments(scenario, days=200)
    counts = drawn.groupby("date").size()
    assert counts.mean() == pytest.approx(100, abs=2.5)
    assert counts.var() == pytest.approx(100, rel=0.3)
    amounts = stats.lognorm(0.8, scale=1000 * math.exp(-0.32))
    assert stats.kstest(drawn["amount"], amounts.cdf).pvalue > 0.01
    assert (drawn["submitted"] < "12:30:00").mean() == pytest.approx(0.75, abs=0.01)
    assert (drawn["sender"] == "Bank 1").mean() == pytest.approx(0.4, abs=0.01)
    assert means(scenario).gross == pytest.approx([37_500, 37_500, 12_500, 12_500])


def test_a_day_depends_on_the_seed_its_number_and_the_agent_alone():
    def third_day(*flows, policy="rtgs", **options):
        drawn = scenarios.run(keys(*flows, banks=3, decimals=6), policy, **options).payments
        return drawn.query("date == '3' and amount < 100")["amount"].tolist()

    other = {"kind": "constant", "amount": 500}
    alone = third_day(EXPONENTIAL, days=3)
    assert len(alone) == 24
    assert third_day(other, EXPONENTIAL, days=9, policy="fluid") == alone
    assert third_day(EXPONENTIAL, days=3, seed=1) != alone


def test_two_flows_of_one_kind_and_banks_with_one_agent_draw_apart():
    def once(desk):
        desk.pay(desk.counterparties[0], desk.rng.random())

    each = {"kind": once, "banks": "each"}
    assert payments(keys(each, each, banks=3, decimals=9), days=1)["amount"].nunique() == 6


def graph_of(**network):
    return scenarios.load(keys(EXPONENTIAL, network=network)).system.network.graph


def test_core_periphery_links_the_periphery_to_the_core_alone():
    graph = graph_of(kind="core-periphery", banks=12, core=4, links=2)
    core = {f"Bank {number}" for number in range(1, 5)}
    assert nx.density(graph.subgraph(core)) == 1
    assert all(len(graph[bank]) == 2 and set(graph[bank]) <= core for bank in set(graph) - core)
    assert nx.reciprocity(graph) == 1


def test_scale_free_has_hubs():
    degrees = [degree for _, degree in graph_of(kind="scale-free", banks=500, links=2).out_degree]
    assert sum(degrees) == 2 * 2 * 498
    assert max(degrees) > 10 * np.median(degrees)


def test_flows_keep_to_the_users_graph_or_edge_list(write):
    ring = [("A", "B"), ("B", "C"), ("C", "A")]
    write("ring.csv", "sender,receiver\nA,B\nB,C\nC,A\n")
    for network in (
        {"kind": "graph", "graph": nx.DiGraph(ring)},
        {"kind": "edges", "edges": ring},
        {"kind": "edges", "path": "ring.csv"},
    ):
        drawn = payments(keys(EXPONENTIAL, network=network, decimals=6), days=1)
        assert set(zip(drawn["sender"], drawn["receiver"], strict=True)) == set(ring)


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        (
            {"kind": "discrete", "matrices": [[[0, 1], [1, 0]]], "probabilities": [0.9]},
            "sum to 0.9",
        ),
        ({"kind": "constant", "matrix": [[1, 1], [1, 0]]}, "paying itself"),
        ({"kind": "constant", "matrix": [[0, -1], [1, 0]]}, "matrix.0.1: got -1"),
        ({"kind": "constant", "matrix": np.ones((3, 3)) - np.eye(3)}, "network has 2 banks"),
        ({"kind": "constant", "net_positions": {"Bank 1": 1}}, "must sum to 0"),
        (
            {"kind": "constant", "net_positions": {"Bank 1": 2, "Bank 2": -2}, "gross": 1},
            "at least",
        ),
        ({"kind": "random", "distribution": {"name": "norm"}}, "negative amount"),
        ({"kind": "random", "distribution": {"name": "gama"}}, "Did you mean 'gamma'"),
        ({"kind": "random", "distribution": {"name": "gamma"}}, "takes a, loc, scale"),
        ({"kind": "random", "distribution": {"name": "pareto", "b": 0.5}}, "with a mean"),
        (EXPONENTIAL | {"correlation": -1.5}, "no flows can have"),
        (
            {"kind": "poisson", "payments": 1, "mean_amount": 1, "sizes": {"X": 1}},
            "unknown bank 'X'",
        ),
        (EXPONENTIAL | {"banks": "each"}, "whole network"),
    ],
)
def test_bad_options_are_refused(flow, cause):
    with pytest.raises(InputError, match=cause):
        scenarios.load(keys(flow, banks=2))
