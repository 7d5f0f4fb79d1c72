"""References: rows to measure policies against. Unlike a policy, a reference is shown the day."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from netsim.engine.rehearsal import Rehearsal
from netsim.engine.run import run_as_recorded
from netsim.engine.simulate import measure, simulate
from netsim.engine.totals import draw_totals
from netsim.measures.collectors import Collector
from netsim.measures.records import DayResult
from netsim.model.liquidity import Settlement
from netsim.model.policy import Policy
from netsim.model.shock import Shock
from netsim.model.streams import Stream
from netsim.model.system import PeriodTotals, System
from netsim.options import Options
from netsim.shocks.impact import against_a_calm_day


@dataclass(frozen=True)
class KnownDay:
    """One of the days on which policies are judged."""

    system: System
    seed: int = 0
    number: int = 0
    collectors: Sequence[Callable[[], Collector]] = ()
    detail: bool = False
    shocks: Sequence[Shock] = ()
    """With any, the day is run twice, and its result is measured against the day without them."""

    @cached_property
    def totals(self) -> PeriodTotals:
        """Its new debts, by period."""
        days = range(self.number, self.number + 1)
        net, gross = draw_totals(self.system, Stream.judged(self.seed), days).totals
        return PeriodTotals(net[0], gross[0])

    @property
    def agents_react(self) -> bool:
        """If so, the day's payments depend on the policy, and cannot be known beforehand."""
        return Rehearsal(self.system, Stream.judged(self.seed), self.number).agents_reacted

    @property
    def frictions(self) -> list[str]:
        """Those of its system, with its shocks."""
        return replace(self.system, shocks=[*self.system.shocks, *self.shocks]).frictions

    def run(self, policy: "Policy | Reference") -> DayResult:
        if self.shocks:
            return against_a_calm_day(partial(self._run_on, policy), self.system, self.shocks)
        if isinstance(policy, Reference):
            return policy.measure(self)
        return simulate(
            self.system,
            policy,
            seed=self.seed,
            day=self.number,
            collectors=self.collectors,
            detail=self.detail,
        )

    def as_recorded(self) -> DayResult:
        """With each payment settling when it really did, whatever the rules, shocks and funds."""
        rules = (self.system.settlement or Settlement()).model_copy(update={"split_above": None})
        system = replace(self.system, settlement=rules, shocks=(), behaviours={})
        system = system.on_day(self.number)
        run = partial(run_as_recorded, system, self.seed, self.number)
        return measure(system, run, self.collectors, self.detail)

    def _run_on(
        self, policy: "Policy | Reference", system: System, collector: Callable[[], Collector]
    ) -> DayResult:
        collectors = [collector, *self.collectors]
        return replace(self, system=system, collectors=collectors, shocks=()).run(policy)


class Reference(Options):
    """It is listed among the policies, and is never called the cheapest."""

    def caveat(self, day: KnownDay) -> str:
        """What is printed beside its figures, for days like this one."""
        return "a reference, not a policy"

    @abstractmethod
    def measure(self, day: KnownDay) -> DayResult:
        """Its figures for the day, which may be fewer than a policy's."""
