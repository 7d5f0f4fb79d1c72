"""From the [[flows]] and [opening] of a scenario to agents and debts."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import agents
from netsim import Debts, Flow, InputError, Network, System
from netsim.model.system import KnowsMeans, Recorded
from scenarios.files.payments import PaymentsFile
from scenarios.messages import located
from scenarios.spec import plugins
from scenarios.spec.schema import FileFlow, FlowSpec, OpeningSpec


def configure_flows(specs: Sequence[FlowSpec]) -> tuple[list[Any], list[PaymentsFile]]:
    """Each flow's plug-in with its options, and the payments files that they replay."""
    flows, files = [], {}
    for number, spec in enumerate(specs):
        with located(f"flows.{number}"):
            kind, options = (
                plugins.find(spec.kind, "flows") if isinstance(spec.kind, str) else (spec.kind, {})
            )
            flows.append(plugins.configured(kind, options | spec.options))
        if isinstance(flows[-1], FileFlow):
            files[number] = PaymentsFile(Path(flows[-1].path))
    dates = list(dict.fromkeys(date for file in files.values() for date in file.dates))
    for number, file in files.items():
        flows[number] = agents.Replay(file.payments, dates)
    return flows, list(files.values())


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
            if spec.banks is None:
                flows.append(Flow(name, agent))
                continue
            if isinstance(agent, KnowsMeans | Recorded):
                raise InputError("this kind acts for the whole network. Remove `banks`.")
            banks = system.network.banks if spec.banks == "each" else spec.banks
            system.network.numbers(banks)
            flows += [Flow(name, agent, bank) for bank in dict.fromkeys(banks)]
    return flows


def opening_debts(spec: OpeningSpec, network: Network) -> Debts:
    listed = [(*network.numbers([debt.sender, debt.receiver]), debt.amount) for debt in spec.debts]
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
