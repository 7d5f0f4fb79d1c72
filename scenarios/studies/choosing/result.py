"""The result of `equilibrium`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from netsim import Estimate
from netsim.arrays import Floats
from scenarios.files.json_text import as_json
from scenarios.presentation import style
from scenarios.presentation.document import Chart, Document, Setting, Table
from scenarios.presentation.presentable import Presentable
from scenarios.running.saving import save
from scenarios.spec.scenario import Scenario
from scenarios.studies.choosing.game import is_less
from scenarios.wording import count, estimate, listing, money

MOST_BANKS_DRAWN = 30
_WHY_NOT = {"circle": "best replies go round in a circle", "rounds": "the search was cut off"}


class Outcome(NamedTuple):
    """Of one profile, which is a choice for every bank."""

    daily_costs: Floats
    banks: pd.DataFrame

    @property
    def total_cost(self) -> Estimate:
        return Estimate.of(self.daily_costs)

    def to_dict(self) -> dict[str, Any]:
        banks = {
            row["bank"]: {"balance": row["balance"], "behaviour": row["behaviour"]}
            | {key: as_json(Estimate(row[key], row[f"{key}_ci95"])) for key in ("cost", "regret")}
            for row in self.banks.to_dict("records")
        }
        return {"total_cost": as_json(self.total_cost), "banks": banks}


class Response(NamedTuple):
    """How the banks respond to one policy."""

    policy: str
    ending: str
    equilibrium: Outcome
    """Or, if the search did not converge, the profile with the least regret."""
    planner: Outcome
    equilibria: Sequence[float] | None
    """The total cost of each, if every profile was tried."""
    costs_before_adjusting: Floats
    """By day, while the banks keep what they chose under the first policy."""

    @property
    def converged(self) -> bool:
        return self.ending == "equilibrium"

    @property
    def free_riders(self) -> list[str]:
        """Banks whose share of the funds is under half their share of the payments."""
        banks = self.equilibrium.banks
        rides = 2 * banks["share_of_funds"] < banks["share_of_payments"]
        return list(banks["bank"][rides]) if banks["balance"].any() else []

    @property
    def cost_of_self_interest(self) -> Estimate:
        return Estimate.of(self.equilibrium.daily_costs - self.planner.daily_costs)

    def to_dict(self) -> dict[str, Any]:
        return {
            "policy": self.policy,
            "converged": self.converged,
            "equilibria": None if self.equilibria is None else len(self.equilibria),
            "equilibrium": self.equilibrium.to_dict(),
            "planner": self.planner.to_dict() | {"exact": self.equilibria is not None},
            "cost_of_self_interest": as_json(self.cost_of_self_interest),
            "free_riders": self.free_riders,
        }

    def sentences(self, currency: str) -> Iterator[str]:
        funds = money(self.equilibrium.banks["balance"].sum(), currency)
        cost = money(self.equilibrium.total_cost, currency)
        held = f"the banks hold {funds}, at a total cost of {cost} a day"
        if not self.converged:
            yield (
                f"No equilibrium was found under {self.policy}, because {_WHY_NOT[self.ending]}. "
                f"In the profile with the least regret that was seen, {held}."
            )
        else:
            yield f"In equilibrium under {self.policy}, {held}."
        if self.equilibria and len(self.equilibria) > 1:
            yield (
                f"There are {len(self.equilibria):,} equilibria. None costs less than this one, "
                f"and none more than {money(self.equilibria[-1], currency)}."
            )
        best = "the best profile found" if self.equilibria is None else "the best of all profiles"
        if is_less(self.planner.total_cost.mean, self.equilibrium.total_cost.mean):
            funds = money(self.planner.banks["balance"].sum(), currency)
            yield (
                f"A planner would have them hold {funds} and pay "
                f"{money(self.planner.total_cost, currency)}, which is {best}. "
                f"So self-interest costs {money(self.cost_of_self_interest, currency)} a day."
            )
        else:
            yield f"A planner would do no better, since it is {best}."
        if riders := self.free_riders:
            verb = "rides" if len(riders) == 1 else "ride"
            yield f"{listing(riders)} {verb} on the others' funds."


@dataclass(frozen=True, repr=False)
class Equilibrium(Presentable):
    scenario: Scenario
    responses: Sequence[Response]
    """One for each policy."""
    days: int
    days_held_out: int
    menus_are_guessed: bool

    @property
    def converged(self) -> bool:
        return all(each.converged for each in self.responses)

    @property
    def banks(self) -> pd.DataFrame:
        """Each bank's choice, cost and regret, by policy and profile."""
        tables = {
            (each.policy, name): outcome.banks
            for each in self.responses
            for name, outcome in _named_outcomes(each).items()
        }
        return pd.concat(tables, names=["policy", "profile"]).droplevel(2).reset_index()

    def savings(self, response: Response) -> tuple[Estimate, Estimate]:
        """Over the first policy, before and after the banks adjust."""
        first = self.responses[0].equilibrium.daily_costs
        before, after = response.costs_before_adjusting, response.equilibrium.daily_costs
        return Estimate.of(first - before), Estimate.of(first - after)

    @property
    def finding(self) -> str:
        first, *others = self.responses
        sentences = first.sentences(self.scenario.currency)
        return " ".join([*sentences, *map(self.saving_in_words, others)])

    def saving_in_words(self, response: Response) -> str:
        before, after = self.savings(response)
        share = (
            f", or {after.mean / before.mean:.0%} of that" if before.mean > 0 < after.mean else ""
        )
        is_settled = response.converged and self.responses[0].converged
        at_first, in_the_end = (_saves(each, self.scenario.currency) for each in (before, after))
        return (
            f"Against {self.responses[0].policy}, {response.policy} {at_first} a day if the "
            f"banks carry on as before. Once they have adjusted, it {in_the_end}{share}"
            f"{'' if is_settled else ', though not between two equilibria'}."
        )

    def to_dict(self) -> dict[str, Any]:
        first, *others = self.responses
        names = ("saving_before_adjusting", "saving_after_adjusting")
        return {
            "scenario": self.scenario.name,
            "seed": self.scenario.seed,
            "days": self.days,
            "regret_in_sample": not self.days_held_out,
            **first.to_dict(),
            "alternatives": [
                each.to_dict() | dict(zip(names, map(as_json, self.savings(each)), strict=True))
                for each in others
            ],
            "finding": self.finding,
            "notes": self._notes(),
            "assumptions": self._assumptions(),
        }

    def save(self, folder: str | Path, format: str = "csv") -> None:
        """Write summary.json and banks.csv."""
        save(folder, self.to_dict(), {"banks": self.banks}, format, self.scenario.definition)

    def describe(self) -> Document:
        columns = ["bank", "balance", "behaviour", "cost", "regret"]
        tables = [
            Table.of(
                outcome.banks,
                columns,
                f"{each.policy}: {name}, costing {estimate(outcome.total_cost)}",
            )
            for each in self.responses
            for name, outcome in _named_outcomes(each).items()
        ]
        return Document(
            title=f"What the banks would choose: {self.scenario.name}",
            finding=self.finding,
            tables=tables,
            charts=self._charts,
            notes=self._notes(),
            assumptions=self._assumptions(),
            setting=Setting.of(self.scenario, self.days, ("Funds", "chosen by the banks")),
        )

    def _notes(self) -> list[str]:
        where = "It is in sample: it was measured on the days of the search."
        if self.days_held_out:
            where = (
                f"It was measured on {count(self.days_held_out, 'day')} that the search did not "
                f"use."
            )
        notes = [f"A bank's regret is the most that it could save a day by changing alone. {where}"]
        if any(each.equilibria is None for each in self.responses):
            notes.append("There were too many profiles to try, so other equilibria may exist.")
        return notes

    def _assumptions(self) -> list[str]:
        if not self.menus_are_guessed:
            return list(self.scenario.assumptions)
        guess = (
            "Each bank chooses among about ten balances, from nothing to all that it sends "
            "(choice.balances)."
        )
        return [*self.scenario.assumptions, guess]

    def _charts(self) -> Iterator[Chart]:
        for number, each in enumerate(self.responses):
            shown = each.equilibrium.banks["share_of_payments"].nlargest(MOST_BANKS_DRAWN).index
            bars = go.Figure()
            outcomes = zip(_named_outcomes(each).items(), (style.BLUE, style.MUTED), strict=True)
            for (name, outcome), colour in outcomes:
                held = outcome.banks["balance"][shown]
                bars.add_bar(
                    x=held,
                    y=list(range(len(shown))),
                    orientation="h",
                    name=name,
                    marker_color=colour,
                )
            style.styled(bars, 140 + 30 * len(shown), f"Opening balance ({style.MONEY})")
            bars.update_yaxes(style.by_name(list(each.equilibrium.banks["bank"][shown])))
            caption = "The banks that send the most come first."
            yield Chart(
                f"balances-{number + 1}" if number else "balances",
                f"Who holds the funds under {each.policy}",
                caption,
                bars,
            )


def _named_outcomes(response: Response) -> dict[str, Outcome]:
    own = "equilibrium" if response.converged else "least regret"
    return {own: response.equilibrium, "planner": response.planner}


def _saves(saving: Estimate, currency: str) -> str:
    if saving.mean < 0:
        return f"costs an extra {money(saving._replace(mean=-saving.mean), currency)}"
    return f"saves {money(saving, currency)}"
