"""Payments that arrive one by one, at random times."""

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from agents.profile import Profile, levels
from netsim import Agent, Debts, Desk, InputError, Options, PeriodTotals, System


class Poisson(Options):
    """Poisson arrivals with lognormal amounts.

    An edge's share of them is in proportion to its weight times the sizes of its two banks.
    """

    payments: float = Field(ge=0, le=100_000_000)
    """The mean number in a day, over the whole network."""
    mean_amount: PositiveFloat
    sigma: float = Field(default=1, ge=0, le=10)
    """The standard deviation of the amounts' logarithm."""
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
        size = np.ones(len(network))
        for bank, given in options.sizes.items():
            size[network.number(bank)] = given
        weights = network.weights * size[network.senders] * size[network.receivers]
        if not weights.any():
            raise InputError("no edge has a weight above 0, so no payment can arise.")
        self._shares = weights / weights.sum()
        self._rates = options.payments / periods * levels(options.profile, periods)

    def __call__(self, desk: Desk) -> None:
        rng, starts, sigma = desk.rng, desk.clock.starts, self._options.sigma
        period = np.repeat(np.arange(len(self._rates)), rng.poisson(self._rates))
        times = np.sort(rng.integers(starts[period], starts[period + 1]))
        edge = np.repeat(np.arange(len(self._shares)), rng.multinomial(len(times), self._shares))
        rng.shuffle(edge)
        amounts = self._options.mean_amount * rng.lognormal(-(sigma**2) / 2, sigma, len(times))
        network = self._network
        desk.pay(network.receivers[edge], amounts, sender=network.senders[edge], at=times)

    def mean_flows(self) -> PeriodTotals:
        network, gross = self._network, self._rates * self._options.mean_amount
        net = Debts(network.senders, network.receivers, self._shares).net_positions(len(network))
        return PeriodTotals(np.outer(gross, net), gross)
