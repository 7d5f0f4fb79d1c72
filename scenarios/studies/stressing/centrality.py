"""How central each bank is, from the value that flows between them."""

import networkx as nx
import numpy as np
import pandas as pd

from netsim import Network
from netsim.arrays import Floats

MOST_BANKS_FOR_SINKRANK = 5000
JUMP = 0.01


def centrality(values: Network) -> pd.DataFrame:
    """By bank, from a network whose weights are the values paid."""
    sent = np.bincount(values.senders, values.weights, len(values))
    table = {
        "sinkrank": sinkrank(values) if len(values) <= MOST_BANKS_FOR_SINKRANK else np.nan,
        "pagerank": list(nx.pagerank(values.graph, max_iter=1000).values()),
        "share_sent": sent / (sent.sum() or 1),
        "out_degree": np.bincount(values.senders, minlength=len(values)),
    }
    return pd.DataFrame(table, index=list(values.banks))


def sinkrank(values: Network) -> Floats:
    """Soramäki and Cook's: 1 over the mean number of payments until a unit of funds reaches a bank.

    Where some bank cannot be reached from another, funds jump to any bank once in a hundred steps.
    """
    banks = len(values)
    moves = np.zeros((banks, banks))
    moves[values.senders, values.receivers] = values.weights
    moves[~moves.any(axis=1)] = 1
    moves /= moves.sum(axis=1, keepdims=True)
    if not nx.is_strongly_connected(values.graph):
        moves = (1 - JUMP) * moves + JUMP / banks
    # Kemeny and Snell's mean first passage times, for every bank from one inverse.
    fundamental = np.linalg.inv(np.eye(banks) - moves + 1 / banks)
    stationary = fundamental.mean(axis=0)
    steps = (banks * np.diag(fundamental) - fundamental.sum(axis=0)) / stationary
    return np.asarray((banks - 1) / steps)
