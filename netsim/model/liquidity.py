"""The funds that banks have, and the rules by which payments settle."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from netsim.arrays import Bools, Floats, Indices
from netsim.errors import suggestion
from netsim.options import Options
from netsim.times import parse_duration, parse_time

NETTING_RULES = ("all-or-nothing", "bilateral", "fifo", "max-value", "max-value-fast", "none")


class LimitChange(NamedTuple):
    """From `time` on, some of a `Liquidity`'s array `of` has new values."""

    time: int
    of: str
    places: Indices
    values: Floats


@dataclass(frozen=True)
class Liquidity:
    """Arrays are by bank, in currency units."""

    balances: Floats
    credit_limits: Floats
    collateral: Floats
    """What it lends against, after the haircut."""
    multilateral_limits: Floats
    """On a bank's cumulative net outflow. Infinite where there is none."""
    bilateral_limits: Floats | None = None
    """The same toward one other bank, by edge of the network."""
    level: float | None = None
    """In place of `balances`: from each bank's lower bound (0) to its upper bound (1)."""
    cushion: float = 0.0
    """With `level`: this share of what a bank sends in the day beyond its upper bound, on top."""
    credit_price: float = 0.0
    """For each unit of overdraft and period."""
    funding_price: float = 0.0
    """For each unit of opening balance and day."""
    unsettled_price: float = 0.0
    """For each unit that is left unsettled."""
    scale: float = 1.0
    """Multiplies every balance, credit limit and collateral."""
    unlimited: Bools | None = None
    """The accounts that can always pay. Their figures in the arrays are not used."""
    changes: Sequence[LimitChange] = ()
    """During the day, in time order."""
    by_day: Sequence[Mapping[str, Any]] = ()
    """For each recorded day, the arrays and `changes` that replace those above."""

    @property
    def limited(self) -> Bools:
        """The accounts whose funds count."""
        return np.ones(len(self.balances), bool) if self.unlimited is None else ~self.unlimited

    @property
    def credit_lines(self) -> Floats:
        """Credit and collateral at the opening, scaled."""
        return np.asarray(self.scale * (self.credit_limits + self.collateral) * self.limited)


def _is_a_rule(rule: Any) -> Any:
    if not callable(rule) and rule not in NETTING_RULES:
        hint = suggestion(str(rule), NETTING_RULES)
        raise ValueError(f"unknown rule {rule!r}. {hint} One of your own is FILE.py:NAME.")
    return rule


class Settlement(Options):
    on_arrival: bool = False
    """Whether a payment settles by itself as soon as it is funded."""
    queue: Literal["fifo", "bypass", "priority"] = "fifo"
    netting: Annotated[str | Callable[..., Any], AfterValidator(_is_a_rule)] = "fifo"
    offsetting: bool = False
    """Whether a payment that would queue is tried with an opposite one. Only on arrival."""
    deadline: str | None = None
    """How long a payment with no deadline of its own may wait before it is late."""
    split_above: PositiveFloat | None = None
    throughput_targets: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    """By time of day: the share of the day's value that should have settled."""

    def beyond_fifo(self) -> list[str]:
        """The keys that make payments settle otherwise than in order and by `fifo` netting."""
        harmless = ("on_arrival", "deadline", "split_above", "throughput_targets")
        fields = type(self).model_fields
        return [
            key
            for key in fields
            if key not in harmless and getattr(self, key) != fields[key].default
        ]

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.deadline is not None:
            parse_duration(self.deadline)
        for time in self.throughput_targets:
            parse_time(time)
        return self
