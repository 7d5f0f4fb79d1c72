"""The policies of a study: found by name, and prepared without sight of the days they face."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from netsim import Forecast, InputError, Options, Policy, Settlement, System
from policies import Hindsight
from scenarios.messages import located
from scenarios.spec import plugins
from scenarios.spec.liquidity import build_settlement
from scenarios.spec.scenario import Scenario

Policies = str | Sequence[Any] | Mapping[str, Any]
"""Names, functions and objects; by label if in a dict. Text may list names between commas."""

DEFAULT_POLICIES = ("rtgs", "end-of-day", "fluid", "optimal")
DESIGNS = ("plain-rtgs", "rtgs-with-netting", "deferred-net")


@dataclass(frozen=True)
class Contender:
    label: str
    reference: Any
    """What a summary records, so that the run can be repeated."""
    plugin: Any
    settlement: Settlement | None
    """The rules of a design, in place of the scenario's."""

    def on(self, system: System) -> System:
        return replace(system, settlement=self.settlement) if self.settlement else system

    @property
    def may_be_vectorized(self) -> bool:
        """Before it is prepared, when only the built-in ones are known to turn out so."""
        is_ours = type(self.plugin) in plugins.BUILT_IN["policies"].values() and not self.foresees
        return is_ours or getattr(self.plugin, "vectorized", False)

    @property
    def foresees(self) -> bool:
        """Whether it is a reference that is shown each day, and so no policy."""
        return isinstance(self.plugin, Hindsight)

    def prepare(self, forecast: Forecast) -> Policy:
        with located(f"policy {self.label!r}"):
            policy: Policy = plugins.prepared(self.plugin, forecast)
            return policy


def references(policies: Policies | None) -> dict[str, Any]:
    """What each label stands for, with any file's path absolute."""
    chosen: Any = plugins.split_references(policies) if isinstance(policies, str) else policies
    if not isinstance(chosen, Sequence | Mapping):
        chosen = [] if chosen is None else [chosen]
    found = {}
    for pair in chosen.items() if isinstance(chosen, Mapping) else [(_label(p), p) for p in chosen]:
        for label, given in zip(DESIGNS, DESIGNS, strict=True) if pair[1] == "designs" else [pair]:
            if label in found:
                raise InputError(f"two policies are called {label!r}. List each once.")
            found[label] = plugins.anchored(
                str(given) if isinstance(given, Path) else given, Path.cwd()
            )
    return found


def contenders(
    policies: Policies | None, scenario: Scenario, default: Sequence[str]
) -> list[Contender]:
    found = []
    for label, reference in references(
        (scenario.policies or default) if policies is None else policies
    ).items():
        with located(f"policy {label!r}"):
            plugin, settlement = plugins.made(reference, "policies"), None
            if (rules := getattr(plugin, "settlement", None)) is not None:
                keys = {**(scenario.definition.get("settlement") or {}), **rules}
                settlement = build_settlement(keys, scenario.system.clock)
            found.append(Contender(label, reference, plugin, settlement))
    if not found:
        raise InputError("no policy was named. Give at least one, such as fluid.")
    return found


def _label(policy: Any) -> str:
    for name, built_in in plugins.BUILT_IN["policies"].items():
        if policy is built_in:
            return name
        if type(policy) is built_in and isinstance(policy, Options):
            options = policy.model_dump(exclude_defaults=True).items()
            return ":".join([name, *(f"{key}={value}" for key, value in options)])
    return str(policy) if isinstance(policy, str | Path) else plugins.short_name(policy)
