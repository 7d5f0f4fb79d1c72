"""What each other design would save, and the options in order."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netsim import Estimate
from netsim.times import MINUTE
from scenarios.files.json_text import records
from scenarios.presentation.charts import bars_by_policy
from scenarios.presentation.document import Chart, Table
from scenarios.presentation.style import MONEY
from scenarios.studies.assessing.part import Part
from scenarios.studies.assessing.today import Today, allowed
from scenarios.studies.comparing.comparison import compare
from scenarios.studies.leads import cannot_tell, differs_from_zero, lowest
from scenarios.studies.stressing.reverse_stress import find_least_liquidity
from scenarios.wording import estimate, listing, minutes, money, whole_percent

CHANGES = {
    "rtgs-with-netting": "net the queues every {} minutes",
    "t2-style": "adopt T2-style offsetting and netting",
    "rits-style": "adopt RITS-style offsetting",
    "plain-rtgs": "settle gross, and net the queues at the close",
    "deferred-net": "settle everything net at the close",
}


@dataclass
class Designs:
    today: Today

    def __post_init__(self) -> None:
        today, scenario = self.today, self.today.scenario
        others = {name: today.design(name) for name in CHANGES}
        usable = allowed([each for each in others.values() if each != today.policy], scenario)
        self.policies = {name: each for name, each in others.items() if each in usable}
        everything = {"today": today.policy, **self.policies, "floor": "floor"}
        self._now = compare(scenario, everything, **today.shared)
        self.funds = float(self._now.summary["opening_liquidity"]["today"])
        target = f"delay_minutes<={today.policy}"
        self._least = find_least_liquidity(scenario, target, self.policies, **today.shared)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Today's system, the others by their delay, and the floor."""
        means, least = self._now.summary, self._least.table.set_index("policy")
        order = [
            "today",
            *means["delay_minutes"][list(self.policies)].sort_values(kind="stable").index,
            "floor",
        ]
        saved = list(map(self._saved, order))
        needed = least["opening_liquidity"].reindex(order)
        needed["today"] = self.funds
        columns = {
            "design": order,
            "delay_minutes": means["delay_minutes"][order],
            "minutes_saved": [each.mean for each in saved],
            "minutes_saved_ci95": [each.ci95 for each in saved],
            "unsettled_value": means["unsettled_value"][order],
            "liquidity_needed": needed,
            "liquidity_needed_ci95": least["opening_liquidity_ci95"].reindex(order),
            "liquidity_saved_share": 1 - needed / (self.funds or np.nan),
        }
        return pd.DataFrame(columns, index=order)

    @property
    def gaining(self) -> list[str]:
        """The designs that leave less unsettled, or as much with less delay. The best is first."""
        gains = {
            name: (round(self._settled(name).mean, 6), round(self._saved(name).mean, 9))
            for name in self.policies
        }
        found = [name for name in gains if gains[name] > (0, 0)]
        return sorted(
            found, key=lambda name: (not self._is_slower(name), gains[name]), reverse=True
        )

    def savings(self) -> Part:
        table = self.table
        shown = table.assign(liquidity_saved=table["liquidity_saved_share"].map(whole_percent))
        columns = [
            "design",
            "delay_minutes",
            "minutes_saved",
            "unsettled_value",
            "liquidity_needed",
            "liquidity_saved",
        ]
        return Part(
            "What would another design save?",
            self._saving_in_words(),
            {"designs": records(table)},
            [Table.of(shown, columns)],
            self._charts,
            list(self._how_to_read()),
        )

    def _saving_in_words(self) -> str:
        table, currency = self.table, self.today.scenario.currency
        funds = "an assumed" if self.today.funds_are_assumed else "today's"
        rules = f" under {self.today.in_words}" if self.today.matched_share is None else ""
        finding = (
            f"With {funds} {money(self.funds, currency)} of liquidity, payments{rules} wait "
            f"{minutes(table['delay_minutes']['today'])} minutes on average"
        )
        if not np.isnan(floor := table["delay_minutes"]["floor"]):
            finding += f", and no rules could cut that below {minutes(floor)}"
        shares = table["liquidity_saved_share"].iloc[1:-1].dropna()
        if not len(shares) or shares.max() < 0.005:
            return f"{finding}."
        best = str(shares.idxmax())
        less = "next to no" if shares.max() >= 0.995 else f"about {shares.max():.0%} less"
        doubt = ""
        if table["liquidity_needed"][best] + table["liquidity_needed_ci95"][best] >= self.funds:
            doubt = ", though that saving is within the margin of error"
        return (
            f"{finding}. If the system were to {self._change(best)}, today's wait would need "
            f"{less} liquidity{doubt}."
        )

    def _how_to_read(self) -> Iterator[str]:
        scenario = self.today.scenario
        yield (
            "Liquidity is the banks' opening balances and credit. The delay is the average wait "
            "of a payment, weighted by its value, and an unsettled payment waits until the close. "
            "The delay and the unsettled value are for today's liquidity."
        )
        if scenario.system.liquidity and scenario.system.liquidity.level is not None:
            how = "It goes no lower than the least that could settle every payment."
        else:
            how = (
                "Every bank's funds change by the same percentage, and more value may then be "
                "left unsettled."
            )
        yield (
            "The liquidity needed is the smallest total that keeps the delay at today's figure. "
            f"{how} A dash there means that no amount tried was enough."
        )
        yield (
            "The floor is a theoretical limit, and not a design. It is what could be reached if "
            "payments could be split and settled in any order."
        )
        if scenario.days > 1:
            yield "A figure after ± is the margin of error, at 95% confidence."
        if kept := [policy for name, policy in self.policies.items() if policy != name]:
            yield (
                "Some of these designs differ from the built-in ones of the same name, for example "
                "by keeping today's order of the queues. In netsim's commands, their names are "
                f"{listing(kept)}."
            )

    def options(self) -> Part:
        title = "The options, ranked"
        if not (gaining := self.gaining):
            finding = "No other design that was tried would settle more or sooner on these days."
            return Part(title, finding, {"ranking": []})
        ranking, rows = [], []
        for rank, name in enumerate(gaining, 1):
            settled, saved = self._settled(name), self._saved(name)
            share = self.table["liquidity_saved_share"][name]
            ranking.append(
                {
                    "rank": rank,
                    "option": (change := self._change(name)),
                    "policy": self.policies[name],
                    "more_settled_value": settled.mean,
                    "minutes_saved": saved.mean,
                    "liquidity_saved_share": share,
                    "beyond_sampling_error": self._is_sure(name),
                    "rests_on": self.today.rests_on,
                }
            )
            label = f"{rank}. {change[0].upper()}{change[1:]} ({name})"
            rows.append([label, estimate(settled), estimate(saved), whole_percent(share)])
        header = ["option", "more settled a day", "minutes saved", "liquidity saved"]
        notes = [
            "The options are ranked by the value that they settle, and then by their delay. Those "
            "that clearly add delay come last.",
            "An option gives either the minutes saved with today's "
            "liquidity, or the liquidity saved with today's delay, but not both.",
            "Offsetting settles a payment together with payments in the opposite direction, so "
            "that only the difference needs funds.",
            f"These estimates rest on {self.today.rests_on}. They assume that banks would submit "
            "and fund their payments as they do now, and they leave out the cost of making the "
            "change.",
        ]
        figures = {"ranking": records(pd.DataFrame(ranking))}
        return Part(title, self._first_option(gaining), figures, [Table(header, rows)], notes=notes)

    def _first_option(self, gaining: list[str]) -> str:
        best, scenario = gaining[0], self.today.scenario
        option = (
            f"to {self._change(best)}, which with the same funds would have {self._gains(best)}"
        )
        if not self._is_sure(best):
            return (
                f"The most promising option is {option}. However, {cannot_tell(scenario).lower()} "
                "whether it would help in general."
            )
        settled = self._settled(best).mean
        peers = [name for name in gaining if np.isclose(self._settled(name).mean, settled)]
        lead = lowest({name: self._now.by_day(name, "delay_minutes") for name in peers}, scenario)
        if close := [name for name in (*lead.leaders, *lead.rivals) if name != best]:
            return f"The first option is {option}, though {listing(close, 'or')} may do as well."
        return f"The first option is {option}."

    def _gains(self, name: str) -> str:
        """A gain in value often comes from a few bad days, so it is not told as a daily mean."""
        scenario, gains = self.today.scenario, []
        if saved := self._saved(name).mean:
            verb = "cut" if saved > 0 else "raised"
            gains.append(f"{verb} the average wait by {minutes(abs(saved))} minutes")
        more = self._now.by_day(name, "settled_value") - self._now.by_day("today", "settled_value")
        if more.sum() > 0:
            when = (
                f" in all, on {(more > 0).sum()} of the {len(more)} days" if len(more) > 1 else ""
            )
            gains.append(f"settled {money(float(more.sum()), scenario.currency)} more{when}")
        return listing(gains)

    def _change(self, name: str) -> str:
        """Netting runs at the start of a period, so as near to each 15 minutes as those allow."""
        clock = self.today.scenario.system.clock
        period = (clock.close - clock.open) / clock.periods / MINUTE
        return CHANGES[name].format(minutes(max(1, round(15 / period)) * period))

    def _is_sure(self, name: str) -> bool:
        gains = (self._settled(name), self._saved(name))
        return any(gain.mean > 0 and differs_from_zero(gain, self.today.scenario) for gain in gains)

    def _is_slower(self, name: str) -> bool:
        saved = self._saved(name)
        return saved.mean < 0 and differs_from_zero(saved, self.today.scenario)

    def _settled(self, name: str) -> Estimate:
        return self._now.difference(name, "today", "settled_value")

    def _saved(self, name: str) -> Estimate:
        return self._now.difference("today", name, "delay_minutes")

    def _charts(self) -> Iterator[Chart]:
        delays = bars_by_policy(
            self.table["delay_minutes"], "Mean delay, by value (minutes)", may_cut=True
        )
        yield Chart("delay", "Delay with today's liquidity", "Shorter is better.", delays)
        axis = f"Liquidity at the opening, all banks ({MONEY})"
        needed = bars_by_policy(self.table["liquidity_needed"], axis)
        yield Chart("least", "Liquidity needed for today's delay", "Shorter is better.", needed)
