"""Payments that arrive one by one, at random times."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from agents.profile import Profile, levels
from netsim import Agent, Debts, Desk, InputError, Options, PeriodTotals, System


class Quantiles(Options):
    """A distribution, as straight lines between its `amounts` at the probabilities `at`."""

    at: list[NonNegativeFloat]
    amounts: list[NonNegativeFloat]

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if self.at[:1] + self.at[-1:] != [0, 1] or sorted(self.at) != self.at:
            raise ValueError("`at` must rise from 0 to 1.")
        if len(self.amounts) != len(self.at) or not any(self.amounts):
            raise ValueError("give an amount for each probability, and not all 0.")
        return self

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
        """Scaled to a mean of 1."""
        drawn = np.interp(rng.random(count), self.at, self.amounts)
        return np.asarray(drawn / np.trapezoid(self.amounts, self.at))


class Poisson(Options):
    """Poisson arrivals with lognormal amounts.

    An edge's share of them is in proportion to its weight times the sizes of its two banks.
    """

    payments: float = Field(ge=0, le=100_000_000)
    """The mean number in a day, over the whole network."""
    mean_amount: PositiveFloat
    sigma: float = Field(default=1, ge=0, le=10)
    """The standard deviation of the amounts' logarithm."""
    quantiles: Quantiles | None = None
    """The amounts' shape, in place of the lognormal."""
    sending: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    receiving: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """A payment's mean is in proportion to its sender's factor times its receiver's."""
    sizes: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """By bank; 1 where none is given."""
    profile: Profile = [1]  # noqa: RUF012 (Pydantic copies it)

    def prepare(self, system: System) -> Agent:
        return _PoissonAgent(self, system)


class _PoissonAgent:
    independent_periods = True

    def __init__(self, options: Poisson, system: System) -> None:
        self._options, self._network = options, system.network
        network, periods = system.network, system.clock.periods
        size, sending, receiving = (
            network.by_bank(dict.fromkeys(network.banks, 1) | given)
            for given in (options.sizes, options.sending, options.receiving)
        )
        weights = network.weights * size[network.senders] * size[network.receivers]
        scales = sending[network.senders] * receiving[network.receivers]
        if not (weights * scales).any():
            raise InputError("no edge has a weight above 0, so no payment can arise.")
        self._shares = weights / weights.sum()
        self._means = options.mean_amount * scales / (self._shares @ scales)
        self._rates = options.payments / periods * levels(options.profile, periods)

    def __call__(self, desk: Desk) -> None:
        rng, starts = desk.rng, desk.clock.starts
        period = np.repeat(np.arange(len(self._rates)), rng.poisson(self._rates))
        times = np.sort(rng.integers(starts[period], starts[period + 1]))
        senders, receivers, amounts = self._payments(rng, len(times))
        desk.pay(receivers, amounts, sender=senders, at=times)

    def draw_totals(self, rng: np.random.Generator) -> PeriodTotals:
        period = np.repeat(np.arange(len(self._rates)), rng.poisson(self._rates))
        shape = (len(self._rates), len(self._network))
        return PeriodTotals.of(self._payments(rng, len(period)), period, shape)

    def _payments(self, rng: np.random.Generator, count: int) -> Debts:
        edge = np.repeat(np.arange(len(self._shares)), rng.multinomial(count, self._shares))
        rng.shuffle(edge)
        sigma, shape = self._options.sigma, self._options.quantiles
        relative = shape.draw(rng, count) if shape else rng.lognormal(-(sigma**2) / 2, sigma, count)
        network = self._network
        return Debts(network.senders[edge], network.receivers[edge], self._means[edge] * relative)

    def mean_flows(self) -> PeriodTotals:
        network, gross = self._network, self._rates * self._options.mean_amount
        values = self._shares * self._means / self._options.mean_amount
        net = Debts(network.senders, network.receivers, values).net_positions(len(network))
        return PeriodTotals(np.outer(gross, net), gross)
