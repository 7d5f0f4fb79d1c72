"""From the [[flows]] and [opening] of a scenario to agents and debts."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import agents
from netsim import Debts, Flow, InputError, Network, Options, System
from netsim.hosting import KnowsMeans, Recorded
from scenarios.files.payments import PaymentsFile
from scenarios.messages import located
from scenarios.spec import plugins
from scenarios.spec.schema import FlowSpec, OpeningSpec


def configure_flows(specs: Sequence[FlowSpec]) -> list[Any]:
    """Each flow's plug-in, with its options."""
    flows = []
    for number, spec in enumerate(specs):
        with located(f"flows.{number}"):
            flows.append(plugins.made(spec.kind, "flows", spec.options))
    return flows


def prepare_flows(
    specs: Sequence[FlowSpec], configured: Sequence[Any], system: System
) -> list[Flow]:
    flows: list[Flow] = []
    seen: Counter[str] = Counter()
    for number, (spec, plugin) in enumerate(zip(specs, configured, strict=True)):
        name = spec.name or plugins.short_name(spec.kind)
        seen[name] += 1
        name += f" {seen[name]}" if seen[name] > 1 else ""
        with located(f"flows.{number}"):
            agent = plugins.prepared(plugin, system)
            flow = Flow(name, agent, None, spec.independent, _signature(spec, plugin))
            if spec.banks is None:
                flows.append(flow)
                continue
            if isinstance(agent, KnowsMeans | Recorded):
                raise InputError("this kind acts for the whole network. Remove `banks`.")
            banks = system.network.banks if spec.banks == "each" else spec.banks
            system.network.numbers(banks)
            flows += [replace(flow, bank=bank) for bank in dict.fromkeys(banks)]
    return flows


def _signature(spec: FlowSpec, plugin: Any) -> str:
    """The same for the same flow, wherever its files lie and however they were saved."""
    if isinstance(plugin, agents.Replay):
        options: Any = plugin.checksum()
    elif isinstance(plugin, Options):
        options = plugin.model_dump(exclude_defaults=True)
    else:
        written = plugins.find(spec.kind, "flows")[1] if isinstance(spec.kind, str) else {}
        options = written | spec.options
    text = json.dumps(
        [plugins.short_name(spec.kind), options], sort_keys=True, default=plugins.short_name
    )
    return hashlib.sha256(text.encode()).hexdigest()


def opening_debts(spec: OpeningSpec, files: Sequence[PaymentsFile], network: Network) -> Debts:
    listed = [(*network.numbers([debt.sender, debt.receiver]), debt.amount) for debt in spec.debts]
    for file in files:
        rows = file.rows
        if not file.moments.are_timeless or rows["date"].nunique() > 1:
            raise InputError(
                f"{file.name} has times or several dates. Give it under [[flows]], with "
                f'kind = "file".'
            )
        ends = (network.numbers(rows[end]) for end in ("sender", "receiver"))
        listed += zip(*ends, rows["amount"], strict=True)
    if spec.matrix is not None:
        if {len(spec.matrix), *map(len, spec.matrix)} != {len(network)}:
            raise InputError(f"`matrix` needs a row and a column for each of {len(network)} banks.")
        listed += [(i, j, spec.matrix[i][j]) for i, j in np.argwhere(np.array(spec.matrix))]
    senders, receivers, amounts = np.array(listed, dtype=float).reshape(-1, 3).T
    debts = Debts(senders.astype(np.int32), receivers.astype(np.int32), amounts)
    for wrong in np.flatnonzero(~network.has_edges(debts.senders, debts.receivers)):
        sender, receiver = (network.banks[ends[wrong]] for ends in debts[:2])
        cause = "a bank paying itself" if sender == receiver else "not along an edge of the network"
        raise InputError(f"the debt of {sender!r} to {receiver!r} is {cause}.")
    return debts
