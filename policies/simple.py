"""Rules that an operator could follow by hand."""

from dataclasses import dataclass
from math import inf
from typing import Self

from pydantic import NonNegativeFloat, model_validator

from netsim import Forecast, OneOrMore, Options, Policy, State, vectorized
from policies.schedule import Schedule, best_steady_cycle


@vectorized
def rtgs(state: State) -> bool:
    """Clear in every period (the paper's Policy 1)."""
    return True


@vectorized
def end_of_day(state: State) -> bool:
    """Leave everything to the close (the paper's Policy 2)."""
    return False


class Periodic(Options):
    """Clear every so many periods, or at listed times."""

    every: int | str | None = None
    """Periods, or a length of time. By default, the best cycle for the mean flows."""
    at: OneOrMore[str] | None = None

    @model_validator(mode="after")
    def _is_one_timetable(self) -> Self:
        if len(self.given("every", "at")) > 1:
            raise ValueError("give `every` or `at`, not both.")
        if isinstance(self.every, int) and self.every < 1:
            raise ValueError("`every` must be 1 or more.")
        return self

    def prepare(self, forecast: Forecast) -> Schedule:
        clock = forecast.clock
        if self.at is not None:
            return Schedule(map(clock.period_at, self.at), clock.periods)
        cycle = clock.periods_in(self.every) if isinstance(self.every, str) else self.every
        return Schedule.every(cycle or best_steady_cycle(forecast), clock.periods)


class Threshold(Options):
    """Clear once the total debt, or the net debt, reaches a level."""

    total_debt: NonNegativeFloat | None = None
    """With neither level given: half a period's mean flow short of the best cycle's."""
    net_debt: NonNegativeFloat | None = None

    def prepare(self, forecast: Forecast) -> Policy:
        if not self.given("total_debt", "net_debt"):
            per_period = float(forecast.mean_flows().gross.mean())
            return _Levels(total_debt=(best_steady_cycle(forecast) - 0.5) * per_period)
        return _Levels(**self.model_dump(exclude_none=True))


@vectorized
@dataclass(frozen=True)
class _Levels:
    total_debt: float = inf
    net_debt: float = inf

    def __call__(self, state: State) -> bool:
        return (state.total_debt >= self.total_debt) | (state.net_debt >= self.net_debt)

    @property
    def description(self) -> str:
        levels = {"total debt": self.total_debt, "net debt": self.net_debt}
        return "clears at " + " or ".join(f"{k} {v:.6g}" for k, v in levels.items() if v < inf)
