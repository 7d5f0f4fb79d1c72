"""Which finding, charts and tables each kind of result has."""

from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import Any

import pandas as pd

from scenarios.checker.plugin_check import PluginCheck
from scenarios.data.inspection import Inspection
from scenarios.data.likeness import NOT_ANONYMOUS, Likeness
from scenarios.report import cost_charts, day_charts, study_charts, style
from scenarios.report.first_day import FirstDay
from scenarios.report.measures import measure_rows
from scenarios.report.page import Chart, Page
from scenarios.report.replay import replay
from scenarios.spec.scenario import Scenario
from scenarios.studies.paper import SETTING, TABLE_5, TABLE_6, Reproduction
from scenarios.studies.result import Result
from scenarios.studies.setup_range import setup_range
from scenarios.studies.solution import Solution
from scenarios.studies.stressing import DAMAGE, Stress
from scenarios.studies.sweeping import Sweep
from scenarios.wording import count, estimate, estimates, figure, in_words, shock_in_words

MOST_POLICIES_BY_DAY, POLICIES_IN_A_TABLE = 6, 4
# Finding every best schedule takes about the square of the periods, times the banks.
MOST_WORK_FOR_CYCLES = 10_000_000


@singledispatch
def page_of(found: Any) -> Page:
    raise TypeError(f"{type(found).__name__} has no page.")


@page_of.register
def _(result: Result) -> Page:
    scenario, labels = result.scenario, list(result.summary.index)
    colours = style.colours(labels)

    def charts() -> Iterator[Chart]:
        yield cost_charts.cost_by_policy(result.summary, result.ci95, colours)
        cheap = result.summary["total_cost"].nsmallest(MOST_POLICIES_BY_DAY).index
        days = {
            each.label: FirstDay.under(each, scenario)
            for each in result._contenders
            if each.label in cheap
        }
        some = f" Only the {len(days)} cheapest policies are shown." * (len(days) < len(labels))
        yield day_charts.debt(days, colours).noting(some)
        if "delay_minutes" in result.summary:
            if len(labels) > 1:
                means = result.summary.join(result.ci95.add_suffix("_ci95")).reset_index()
                yield study_charts.liquidity_against_delay(means, colours)
            yield day_charts.throughput(days, colours).noting(some)
        yield day_charts.backlog(result.cheapest, days[result.cheapest])
        yield replay(result.cheapest, days[result.cheapest], colours[result.cheapest])

    rows = [[name, *cells] for name, cells in measure_rows(result).items()]
    notes = [f"{label}: {note}." for label, note in result.notes.items()] + result.warnings
    if result.unshocked:
        notes.append("Direct, knock-on and extra are less the same days without the shocks.")
    title, tables = "Means per day" + ", with 95% intervals" * (scenario.days > 1), {}
    measures = pd.DataFrame(rows, columns=["", *labels])
    for part, first in enumerate(range(0, len(labels), POLICIES_IN_A_TABLE), 1):
        shown = labels[first : first + POLICIES_IN_A_TABLE]
        tables[title + f", part {part}" * (part > 1)] = measures[["", *shown]]
    kind = "Clearing policies compared" if len(labels) > 1 else "A clearing policy"
    return _page(kind, scenario, scenario.days, result.finding, tables, charts, notes)


@page_of.register
def _(solution: Solution) -> Page:
    scenario, found = solution.scenario, solution.certificate
    system = scenario.system

    def charts() -> Iterator[Chart]:
        yield cost_charts.clearing_region(solution.region, system.network.banks[0])
        if system.clock.periods**2 * len(system.network) <= MOST_WORK_FOR_CYCLES:
            yield cost_charts.cycle_by_setup_cost(setup_range(scenario), system.costs.setup)

    rows = {
        "method": solution.policy.description,
        "expected cost": estimate(found.expected_cost),
        "lower bound for all policies": estimate(found.all_policies_bound),
        f"lower bound for {found.bound_covers}": estimate(found.lower_bound),
        "gap": "-" if pd.isna(found.gap) else f"{found.gap:.2%}",
    }
    table = {"The certificate": pd.DataFrame(list(rows.items()), columns=["", "per day"])}
    return _page(
        "The optimal policy", scenario, found.days, solution.finding, table, charts, solution.notes
    )


@page_of.register
def _(sweep: Sweep) -> Page:
    ran = sweep.summary[sweep.summary["error"].isna()]
    measures = ["total_cost", "clearings", "liquidity_used", "delay_minutes", "unsettled_value"]
    tables = {"Means per day": _with_intervals(ran, [*sweep.keys, "policy"], measures)} | _failed(
        sweep.failures
    )

    def charts() -> Iterator[Chart]:
        yield from study_charts.sweep_charts(ran, sweep.keys) if len(ran) else ()

    varied = [("Varied", f"{', '.join(sweep.keys)}. Below is the first setting.")]
    return _page(
        "A sweep",
        sweep.scenario,
        sweep.scenario.days,
        sweep.finding,
        tables,
        charts,
        sweep.notes,
        sweep.assumptions,
        varied,
    )


@page_of.register
def _(stress: Stress) -> Page:
    ranking, pairs = (table[table["error"].isna()] for table in (stress.ranking, stress.pairs))
    measures = [*DAMAGE[:3], "failed_in_turn", "sinkrank"]
    tables = {
        "The most damaging banks": _with_intervals(
            ranking[ranking["rank"] <= 10], ["policy", "bank"], measures
        ),
        "The worst pair": _with_intervals(
            pairs[pairs["rank"] == 1], ["policy", "bank"], measures[:4]
        ),
    }

    def charts() -> Iterator[Chart]:
        yield from study_charts.stress_charts(ranking, pairs) if len(ranking) else ()

    shock = [("Shock", f"{shock_in_words(stress.shock)}, on each bank in turn")]
    tables = {title: table for title, table in tables.items() if len(table)} | _failed(
        stress.failures
    )
    return _page(
        "A stress test",
        stress.scenario,
        stress.scenario.days,
        stress.finding,
        tables,
        charts,
        (),
        stress.assumptions,
        shock,
    )


def least_liquidity_page(table: pd.DataFrame, scenario: Scenario, target: str) -> Page:
    finding = f"None of the amounts of liquidity tried keeps {in_words(target)} under the shock."
    if table["opening_liquidity"].notna().any():
        least = table["opening_liquidity"].min()
        best = " or ".join(table["policy"][table["opening_liquidity"] == least])
        finding = (
            f"To keep {in_words(target)} under the shock, on the mean of "
            f"{count(scenario.days, 'day')}, "
            f"the banks need {figure(least)} at the opening, under {best}."
        )
    tables = {"By policy": _with_intervals(table, [], list(table.columns))}
    return _page(
        "A reverse stress test",
        scenario,
        scenario.days,
        finding,
        tables,
        lambda: [study_charts.least_liquidity_chart(table)],
        facts=[("Shock", table.attrs["shock"] + ", on any one bank" * ("bank" in table))],
    )


@page_of.register
def _(found: Reproduction) -> Page:
    def charts() -> Iterator[Chart]:
        yield cost_charts.ours_against_printed(found.table_5)
        for panel, region in found.figure_1.groupby("panel"):
            title = f"Figure 1{panel}: coordination costs {region['coordination'].iloc[0]}"
            yield cost_charts.clearing_region(region, "Bank 1", f"region-{panel}", title)
        yield cost_charts.cycle_by_setup_cost(found.figure_2, 0)._replace(
            title="Figure 2: Payments Canada's best cycle"
        )

    def beside_printed(table: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
        both = {
            m: [f"{a:.2f} ({b:g})" for a, b in zip(table[m], table[f"{m}_printed"], strict=True)]
            for m in measures
        }
        return _with_intervals(
            table.assign(**both)[[*SETTING, "policy", *measures]], [*SETTING, "policy"], measures
        )

    tables = {
        "Break points of the case study": _with_intervals(
            found.break_points, [], list(found.break_points.columns)
        ),
        "Table 5, with the printed figures in brackets": beside_printed(found.table_5, TABLE_5),
        "Table 6": beside_printed(found.table_6, TABLE_6),
    }
    facts = [
        ("Days", f"{found.days:,}"),
        ("Seed", found.seed),
        ("Scenarios", "paper-1, paper-2, paper-3, two-banks, payments-canada"),
    ]
    return Page(
        "Chen, Baron and Chen's results, recomputed", found.finding, tables, charts, facts=facts
    )


@page_of.register
def _(found: Inspection) -> Page:
    tables = {"Days": found.days, "Banks": found.banks, "Network": pd.DataFrame([found.network])}
    return Page(
        found.name,
        found.name,
        {title: table for title, table in tables.items() if table.size},
        notes=found.assumptions,
    )


@page_of.register
def _(found: Likeness) -> Page:
    return Page(
        found.scenario.name,
        found.scenario.name,
        {"Closeness": found.closeness},
        notes=[NOT_ANONYMOUS],
    )


@page_of.register
def _(found: PluginCheck) -> Page:
    return Page(found.name, found.finding, {} if found.ok else {"Faults": found.faults})


def _page(
    kind: str,
    scenario: Scenario,
    days: int,
    finding: str,
    tables: dict[str, pd.DataFrame],
    charts: Any,
    notes: Sequence[str] = (),
    assumptions: Sequence[str] | None = None,
    facts: Sequence[tuple[str, Any]] = (),
) -> Page:
    system, costs = scenario.system, scenario.system.costs
    rates = (
        f"{costs.setup:g} a clearing, {costs.liquidity:g} a unit of debt and period, "
        f"{costs.coordination:g} a unit of net funds"
    )
    facts = [
        *facts,
        ("Banks", f"{len(system.network):,}"),
        ("Day", f"{system.clock}, in {count(system.clock.periods, 'period')}"),
        ("Costs", rates),
        ("Funds", "scarce" if system.liquidity else "unlimited"),
        *(("Shock", shock_in_words(keys)) for keys in scenario.definition.get("shocks", ())),
        *[("Days", f"{days:,}")] * bool(days),
        ("Seed", scenario.seed),
    ]
    assumed = scenario.assumptions if assumptions is None else assumptions
    return Page(
        f"{kind}: {scenario.name}", finding, tables, charts, scenario, notes, assumed, facts
    )


def _with_intervals(
    table: pd.DataFrame, labels: Sequence[str], measures: Sequence[str]
) -> pd.DataFrame:
    shown = table[list(labels)].astype(str)
    for name in (name for name in measures if name in table):
        column: Any = table[name]
        if f"{name}_ci95" in table:
            column = estimates(column, table[f"{name}_ci95"])
        shown[in_words(name)] = column
    return shown


def _failed(failures: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {"Cells that failed": failures} if len(failures) else {}
