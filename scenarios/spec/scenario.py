"""A scenario, checked and ready to run."""

import hashlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from netsim import Collector, InputError, Money, NetsimWarning, System
from netsim.model.clock import format_time
from scenarios.messages import located
from scenarios.spec import plugins
from scenarios.spec.defaults import build_clock, build_costs
from scenarios.spec.flows import configure_flows, opening_debts, prepare_flows
from scenarios.spec.liquidity import (
    accounts_of,
    build_liquidity,
    build_settlement,
    level_assumption,
)
from scenarios.spec.networks import build_network
from scenarios.spec.overrides import with_overrides
from scenarios.spec.schema import SCENARIO_FORMAT, ScenarioSpec
from scenarios.spec.sources import Source, open_source

DEFAULT_DAYS = 100
PATH_KEYS, PLUGIN_KEYS = {"path", "accounts"}, {"kind", "netting"}


@dataclass(frozen=True)
class Scenario:
    name: str
    system: System = field(repr=False)
    seed: int
    days: int
    policies: Sequence[str]
    """Those that the scenario names, if any."""
    collectors: Sequence[Callable[[], Collector]] = field(repr=False)
    assumptions: Sequence[str]
    """What was inferred or defaulted, as sentences."""
    definition: Mapping[str, Any] = field(repr=False)
    """Its keys, with every assumption filled in and every path absolute."""
    source: Source = field(repr=False)


ScenarioLike = Scenario | str | Path | Mapping[str, Any]


def load(
    scenario: ScenarioLike,
    *,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
) -> Scenario:
    """Load a built-in name, a TOML file, a payments file, a summary.json, or a dict of keys.

    `set` changes keys by their dotted names, as in `{"costs.setup": 8}`.
    """
    if not isinstance(set or {}, Mapping):
        raise InputError('`set` takes a dict, such as {"costs.setup": 8}.')
    named = {key: value for key, value in (("days", days), ("seed", seed)) if value is not None}
    overrides = {**(set or {}), **named}
    if isinstance(scenario, Scenario) and not overrides:
        return scenario
    source = scenario.source if isinstance(scenario, Scenario) else open_source(scenario)
    with located(source.name):
        loaded = _build(replace(source, keys=with_overrides(source.keys, overrides)))
    if {"day.period", "day.periods"} & overrides.keys() and "day" in source.keys:
        unscaled = "Figures given per period, such as costs.liquidity, stay as they are."
        loaded = replace(loaded, assumptions=[*loaded.assumptions, unscaled])
    for path, checksum in checksums(list(source.checksums)).items():
        if checksum != source.checksums[path]:
            warnings.warn(f"{path} has changed since that run.", NetsimWarning, stacklevel=2)
    return loaded


def input_files(definition: Mapping[str, Any]) -> list[str]:
    """The files that a scenario reads."""
    tables = _tables(definition)
    references = [table.get(key) for table in tables for key in PLUGIN_KEYS]
    references += [*definition.get("policies", []), *definition.get("collectors", [])]
    found = [table.get(key) for table in tables for key in PATH_KEYS]
    found += map(plugins.plugin_file, references)
    return sorted({path for path in found if isinstance(path, str)})


def checksums(paths: Sequence[str]) -> dict[str, str]:
    found = {}
    for path in paths:
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                found[path] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def _build(source: Source) -> Scenario:
    written = ScenarioSpec.model_validate(source.keys)
    keys = _anchored(written, source)
    spec = ScenarioSpec.model_validate(keys)
    if not spec.flows and not spec.opening.model_fields_set:
        raise InputError("nothing happens in this scenario. Add [[flows]] with a `kind`.")
    flows, files = configure_flows(spec.flows)
    assumptions = [note for file in files for note in file.notes]
    tables = [file.payments for file in files]
    with located("day"):
        clock = build_clock(spec.day, tables, assumptions)
    with located("costs"):
        costs = build_costs(spec.costs, tables, clock, assumptions)
    accounts = accounts_of(spec.liquidity)
    with located("network"):
        network = build_network(
            spec.network, flows, [] if accounts is None else list(accounts["bank"])
        )
    for file in files:
        file.check_against(clock, network)
    with located("opening"):
        opening = opening_debts(spec.opening, network)
    system = System(clock, network, costs, money=Money(spec.decimals), opening_debts=opening)
    if spec.liquidity:
        with located("liquidity"):
            system = replace(system, liquidity=build_liquidity(spec.liquidity, accounts, network))
        if spec.liquidity.level is not None:
            assumptions.append(level_assumption(spec.liquidity, recorded=bool(files)))
    if spec.settlement is not None:
        with located("settlement"):
            system = replace(system, settlement=build_settlement(spec.settlement, clock))
    system = replace(system, flows=prepare_flows(spec.flows, flows, system))

    alike = all(getattr(flow, "every_day_alike", False) for flow in flows)
    days = spec.days or len(system.dates) or (1 if alike else DEFAULT_DAYS)
    if system.dates and days > len(system.dates):
        raise InputError(
            f"days: {days} were asked for, but the payments cover {len(system.dates)}."
        )
    if days < len(system.dates):
        assumptions.append(
            f"Only the first {days} of the {len(system.dates)} dates are run (days)."
        )
    name = spec.name or source.name.removesuffix(".toml")
    hours = {"open": format_time(clock.open), "close": format_time(clock.close)}
    settled = {"format": SCENARIO_FORMAT, "name": name, "seed": spec.seed, "days": days}
    settled |= {
        "day": hours | {"periods": clock.periods},
        "costs": costs.model_dump(exclude_defaults=True),
    }
    return Scenario(
        name=name,
        system=system,
        seed=spec.seed,
        days=days,
        policies=written.policies or (),
        collectors=[find_collector(reference) for reference in spec.collectors],
        assumptions=assumptions,
        definition=keys | settled,
        source=source,
    )


def find_collector(given: Any) -> Callable[[], Collector]:
    with located(f"collector {plugins.short_name(given)!r}"):
        found, options = (
            plugins.find(given, "collectors") if isinstance(given, str) else (given, {})
        )
        made = isinstance(found, type) and plugins.configured(found, options)
        if not isinstance(made, Collector):
            raise InputError(
                "give a subclass of netsim.Collector, so that each day can make its own."
            )
        return partial(found, **options)


def _anchored(spec: ScenarioSpec, source: Source) -> dict[str, Any]:
    keys = with_overrides(source.keys, {})
    for group in spec.model_fields_set & {"policies", "collectors"}:
        keys[group] = [plugins.anchored(each, source.folder) for each in getattr(spec, group) or ()]
    for table in _tables(keys):
        for key in PLUGIN_KEYS & table.keys():
            table[key] = plugins.anchored(table[key], source.folder)
        for key in PATH_KEYS & table.keys():
            if isinstance(table[key], str):
                table[key] = str(plugins.absolute(table[key], source.folder))
    return keys


def _tables(keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Those that can name a file."""
    single = [keys.get(name) or {} for name in ("network", "liquidity", "settlement")]
    return [*single, *keys.get("flows", [])]
