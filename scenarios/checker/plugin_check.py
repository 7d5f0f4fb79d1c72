"""Everything that is wrong with a plug-in, each with its likely cause."""

import inspect
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim import InputError, System, simulate, suggestion
from netsim.engine.many_days import Arrivals, simulate_many, suits_arrays
from scenarios.checker.mistakes import MISTAKES, classify
from scenarios.checker.probes import Trial, systems
from scenarios.checker.randomness import watching_randomness
from scenarios.messages import located
from scenarios.report.presentable import Presentable
from scenarios.running.cell import Cell
from scenarios.running.contenders import Contender
from scenarios.running.parcel import packed
from scenarios.running.workers import Crew
from scenarios.spec import plugins
from scenarios.spec.scenario import ScenarioLike, load
from scenarios.wording import count

GROUPS = {"policy": "policies", "agent": "flows", "behaviour": "behaviours"}
_BY_ARGUMENT = {"state": "policy", "forecast": "policy", "desk": "agent", "outbox": "behaviour"}
DAYS = 3


class Fault(NamedTuple):
    fault: str
    seen: str
    likely_mistake: str


@dataclass(frozen=True)
class PluginCheck(Presentable):
    name: str
    kind: str
    faults: pd.DataFrame
    """A row for each: `fault`, what was `seen`, and the `likely_mistake`."""

    @property
    def ok(self) -> bool:
        return self.faults.empty

    @property
    def finding(self) -> str:
        found = "No fault was found" if self.ok else f"{count(len(self.faults), 'fault')} found"
        return f"{found} in the {self.kind} {self.name}."

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "plugin": self.name,
            "kind": self.kind,
            "ok": self.ok,
            "faults": self.faults.to_dict("records"),
        }

    def __repr__(self) -> str:
        return "\n".join(
            [self.finding, *(f"- {fault}: {seen}" for fault, seen, _ in self.faults.to_numpy())]
        )


def check_plugin(
    plugin: Any, kind: str | None = None, on: ScenarioLike | None = None
) -> PluginCheck:
    """Try a function, a class or "FILE.py:NAME" on small scenarios, or else `on` the one given.

    `kind` is "policy", "agent" or "behaviour". By default it is told from the plug-in itself.
    """
    if kind is not None and kind not in GROUPS:
        raise InputError(f"unknown kind of plug-in {kind!r}. {suggestion(kind, GROUPS)}")
    name = plugins.short_name(plugin)
    with located(name):
        made = plugins.made(plugin, GROUPS[kind or "policy"])
    probes = systems() if on is None else {(own := load(on)).name: own.system}
    found: dict[str, Fault] = {}

    def report(fault: str, seen: str) -> None:
        found.setdefault(
            fault if fault != "it raises" else seen.partition(" raised ")[2],
            Fault(fault, seen, MISTAKES[fault]),
        )

    fresh = _copier(made, report)
    kind = kind or _kind_of(made, fresh, next(iter(probes.values())))
    for where, system in probes.items():
        try:
            _try_on(partial(_trial, kind, fresh, system), where, report)
        except InputError as error:
            report(classify(str(error)), f"On {where}: {error}")
        if "it never sleeps" in found:  # and would take as long to show it again
            break
    if "randomness of its own" in found:  # which looks like state wherever it goes unseen
        found.pop("state carried between days", None)
    if not found:
        _try_elsewhere(_trial(kind, fresh, next(iter(probes.values()))), report)
    return PluginCheck(name, kind, pd.DataFrame(list(found.values()), columns=Fault._fields))


Report = Callable[[str, str], None]


def _copier(plugin: Any, report: Report) -> Callable[[], Any]:
    """Gives the plug-in as it was before any run, and as a worker would get it."""
    try:
        pickle.loads(parcel := packed(plugin))
    except Exception as error:
        report(
            "not usable on workers",
            f"It cannot be sent to another process: {error.__cause__ or error}.",
        )
        return lambda: plugin
    return lambda: pickle.loads(parcel)


def _kind_of(plugin: Any, fresh: Callable[[], Any], system: System) -> str:
    """By what it calls its argument, or else by the role in which it gets furthest."""
    for method in (getattr(plugin, "prepare", None), plugin):
        arguments = list(inspect.signature(method).parameters) if callable(method) else []
        if arguments and arguments[0] in _BY_ARGUMENT:
            return _BY_ARGUMENT[arguments[0]]

    def trouble(kind: str) -> tuple[bool, bool]:
        try:
            errors = _trial(kind, fresh, system).run().errors
        except InputError as error:
            errors = [str(error)]
        return any("AttributeError" in error for error in errors), bool(errors)

    return "agent" if inspect.isgeneratorfunction(plugin) else min(GROUPS, key=trouble)


def _trial(kind: str, fresh: Callable[[], Any], system: System) -> Trial:
    """An agent that never asks for its own bank acts for the whole network."""
    if kind == "agent":
        errors = replace(Trial.of(kind, fresh(), system), for_each_bank=False).run().errors
        own_bank = any("no bank of its own" in error for error in errors)
        return replace(Trial.of(kind, fresh(), system), for_each_bank=own_bank)
    return Trial.of(kind, fresh(), system)


def _try_on(start: Callable[[], Trial], where: str, report: Report) -> None:
    trial = start()
    days = range(min(DAYS, len(trial.system.dates) or DAYS))
    with watching_randomness(trial.ready) as used:
        runs = [trial.run(day) for day in days]
    for error in (error for run in runs for error in run.errors):
        report(classify(error), f"On {where}: {error}")
    if any(classify(error) == "it never sleeps" for error in runs[0].errors):
        return
    if used:
        report("randomness of its own", f"On {where}, it drew from {used[0]}.")
    elif start().run(0).answers != start().run(0).answers and start().ready is not trial.ready:
        report(
            "randomness of its own",
            f"On {where}, two fresh copies acted differently on the same day.",
        )
    elif (
        trial.run(0).answers != runs[0].answers or start().run(days[-1]).answers != runs[-1].answers
    ):
        report(
            "state carried between days",
            f"On {where}, how it acted on a day depended on the days run before.",
        )


def _try_elsewhere(trial: Trial, report: Report) -> None:
    """On real workers, and as arrays if it says that it can be."""
    system, policy = trial.setting(trial.ready)
    cell = Cell("the check", system, 0, 1, [Contender("yours", None, policy, None)], [], ())
    here = simulate(system, policy).measures["total_cost"]
    try:
        if trial.kind == "policy" and getattr(policy, "vectorized", False) and suits_arrays(system):
            together = simulate_many(system, policy, Arrivals.draw(system, 0, range(20))).measures[
                "total_cost"
            ]
            apart = [simulate(system, policy, day=day).measures["total_cost"] for day in range(20)]
            if not np.allclose(together, apart):
                raise InputError("it decides otherwise for many days at once than for each alone.")
    except InputError as error:
        report("not vectorized", str(error))
        return
    try:
        ((there,),) = Crew(workers=2).run([(0, cell)]).values()
        if there.measures["total_cost"][0] != here:
            report("not usable on workers", "In another process the same day came out differently.")
    except InputError as error:
        report("not usable on workers", f"In another process: {error}")
