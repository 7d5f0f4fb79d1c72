"""The network that a scenario states, or that its flows imply."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

import agents
from netsim import InputError, Network
from scenarios.files.edges import EdgesFile
from scenarios.spec.inputs import Inputs
from scenarios.spec.schema import NetworkSpec


def build_network(
    spec: NetworkSpec | None, flows: Sequence[Any], accounts: Sequence[str], inputs: Inputs
) -> Network:
    """A bank that has an account belongs to an implied network, even if it makes no payment."""
    if spec is None and flows and all(isinstance(flow, agents.Replay) for flow in flows):
        edges = pd.concat(
            [flow.payments[["sender", "receiver"]] for flow in flows], ignore_index=True
        )
        return from_edges(edges, sorted({*_banks_in(edges), *accounts}))
    spec = spec or NetworkSpec(read={})
    if spec.kind == "graph":
        if not hasattr(spec.graph, "to_directed"):
            raise InputError('`graph` must be a NetworkX graph. In a file, use kind = "edges".')
        return Network.from_graph(spec.graph)
    if spec.kind == "edges":
        rows = [(*edge, 1.0)[:3] for edge in spec.edges or ()]
        listed = pd.DataFrame(rows, columns=["sender", "receiver", "weight"])
        edges = listed if spec.path is None else inputs.open(EdgesFile, spec.path, spec.read).rows
        return from_edges(edges, _named(spec.banks) if spec.banks else None)
    banks = _implied_banks(flows, accounts) if spec.banks is None else _named(spec.banks)
    shape = spec.model_dump(include={"core", "links", "seed"}, exclude_none=True)
    if spec.kind == "core-periphery":
        return agents.core_periphery(banks, **{"core": round(len(banks) ** 0.5)} | shape)
    if spec.kind == "scale-free":
        return agents.scale_free(banks, **shape)
    return Network.complete(banks)


def _named(banks: int | Sequence[str]) -> list[str]:
    if isinstance(banks, int):
        Network.check_size(banks, 0)
        return [f"Bank {number}" for number in range(1, banks + 1)]
    return list(banks)


def _implied_banks(flows: Sequence[Any], accounts: Sequence[str]) -> list[str]:
    named = dict.fromkeys(accounts)
    count = 0
    for flow in flows:
        implied = getattr(flow, "implied_banks", 0)
        if isinstance(flow, agents.Replay):
            implied = _banks_in(flow.payments)
        if isinstance(implied, int):
            count = max(count, implied)
        else:
            named |= dict.fromkeys(implied)
    if not named and not count:
        raise InputError(
            "the flows do not say who the banks are. Add [network] with banks = 5, say."
        )
    return list(named) or _named(count)


def _banks_in(edges: pd.DataFrame) -> list[str]:
    """Sorted, so that the order of a file's rows does not matter."""
    return sorted({*edges["sender"].unique(), *edges["receiver"].unique()})


def from_edges(edges: pd.DataFrame, banks: Sequence[str] | None = None) -> Network:
    """Without weights, an edge weighs as often as it is listed."""
    nodes = Network(banks or _banks_in(edges), [], [])
    senders, receivers = (nodes.numbers(edges[end]) for end in ("sender", "receiver"))
    return Network(nodes.banks, senders, receivers, edges.get("weight", 1.0))
