"""The policies of a study: found by name, and prepared without sight of the days they face."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from netsim import Forecast, InputError, Options, Policy, System
from policies import Hindsight
from scenarios.messages import located
from scenarios.spec import plugins
from scenarios.spec.liquidity import build_settlement
from scenarios.spec.scenario import Scenario

Policies = str | Sequence[Any] | Mapping[str, Any]
"""Names, functions and objects; by label if in a dict. Text may list names between commas."""

# Recorded days are dealt into this many groups at most, and each is forecast from the others.
MAX_FOLDS = 5
DESIGNS = ("plain-rtgs", "rtgs-with-netting", "deferred-net")


@dataclass(frozen=True)
class Contender:
    label: str
    reference: Any
    """What a summary records, so that the run can be repeated."""
    plugin: Any
    system: System
    """The scenario's, with the settlement rules of a design."""

    @property
    def foresees(self) -> bool:
        """Whether it is a reference that is shown each day, and so no policy."""
        return isinstance(self.plugin, Hindsight)

    def prepare(self, forecast: Forecast) -> Policy:
        with located(f"policy {self.label!r}"):
            policy: Policy = plugins.prepared(self.plugin, forecast)
            return policy


def contenders(
    policies: Policies | None, scenario: Scenario, default: Sequence[str]
) -> list[Contender]:
    chosen: Any = (scenario.policies or default) if policies is None else policies
    if isinstance(chosen, str):
        chosen = plugins.split_references(chosen)
    if not isinstance(chosen, Sequence | Mapping):
        chosen = [chosen]
    pairs = chosen.items() if isinstance(chosen, Mapping) else [(_label(p), p) for p in chosen]
    found: dict[str, Contender] = {}
    for pair in pairs:
        for label, given in zip(DESIGNS, DESIGNS, strict=True) if pair[1] == "designs" else [pair]:
            if label in found:
                raise InputError(f"two policies are called {label!r}. List each once.")
            reference = plugins.anchored(
                str(given) if isinstance(given, Path) else given, Path.cwd()
            )
            with located(f"policy {label!r}"):
                plugin = plugins.made(reference, "policies")
                found[label] = Contender(label, reference, plugin, _system_for(plugin, scenario))
    if not found:
        raise InputError("no policy was named. Give at least one, such as fluid.")
    return list(found.values())


def _system_for(plugin: Any, scenario: Scenario) -> System:
    if (rules := getattr(plugin, "settlement", None)) is None:
        return scenario.system
    keys = {**(scenario.definition.get("settlement") or {}), **rules}
    return replace(scenario.system, settlement=build_settlement(keys, scenario.system.clock))


def folds(scenario: Scenario) -> list[tuple[range, Forecast]]:
    """Groups of days, each with the forecast that its policies are prepared from."""
    recorded = len(scenario.system.dates)
    count = max(1, min(recorded, MAX_FOLDS))
    return [
        (
            range(fold, scenario.days, count),
            Forecast(scenario.system, scenario.seed, judged_days=range(fold, recorded, count)),
        )
        for fold in range(min(count, scenario.days))
    ]


def _label(policy: Any) -> str:
    for name, built_in in plugins.BUILT_IN["policies"].items():
        if policy is built_in:
            return name
        if type(policy) is built_in and isinstance(policy, Options):
            options = policy.model_dump(exclude_defaults=True).items()
            return ":".join([name, *(f"{key}={value}" for key, value in options)])
    return str(policy) if isinstance(policy, str | Path) else plugins.short_name(policy)
