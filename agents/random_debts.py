"""A random debt on every edge in every period: the paper's three processes, and their kin."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from agents.correlation import Correlation
from agents.distributions import Distribution
from agents.per_period import Floats, PerPeriodAgent
from agents.profile import Profile, levels
from netsim import Agent, Debts, InputError, Network, Options, System


class Override(Options):
    """Another distribution for the edges from `sender`, to `receiver`, or both."""

    sender: str | None = None
    receiver: str | None = None
    distribution: Distribution

    def covers(self, network: Network) -> NDArray[np.bool_]:
        covered = np.ones(len(network.senders), dtype=bool)
        for bank, ends in ((self.sender, network.senders), (self.receiver, network.receivers)):
            if bank is not None:
                covered &= ends == network.number(bank)
        if not covered.any():
            raise InputError(f"no edge has sender {self.sender!r} and receiver {self.receiver!r}.")
        return covered


class RandomDebts(Options):
    """A random debt on every edge in every period.

    Correlation is a Gaussian copula: each edge keeps its distribution, and so its mean.
    """

    distribution: Distribution
    overrides: tuple[Override, ...] = ()
    negative: Literal["refuse", "zero"] = "refuse"
    correlation: Correlation | None = None
    profile: Profile = [1]  # noqa: RUF012 (Pydantic copies it)

    def prepare(self, system: System) -> Agent:
        network, periods = system.network, system.clock.periods
        edges = len(network.senders)
        groups = self._edges_by_distribution(network)
        factor = self.correlation.factor(edges) if self.correlation else None
        means = np.empty(edges)
        for distribution, group in groups:
            means[group] = self._mean(distribution)

        def draw(rng: np.random.Generator, days: int) -> Floats:
            amounts = np.empty((days, periods, edges))
            if factor is None and len(groups) == 1:
                amounts = (
                    groups[0][0].rvs(size=amounts.shape, random_state=rng).astype(float, copy=False)
                )
            elif factor is None:
                for distribution, group in groups:
                    size = (days, periods, len(group))
                    amounts[..., group] = distribution.rvs(size=size, random_state=rng)
            else:
                from scipy.special import ndtr

                ranks = ndtr(rng.standard_normal(amounts.shape) @ factor)
                for distribution, group in groups:
                    amounts[..., group] = distribution.ppf(ranks[..., group])
            return np.maximum(amounts, 0, out=amounts) if self.negative == "zero" else amounts

        mean = Debts(network.senders, network.receivers, means)
        return PerPeriodAgent(system, mean, draw, levels(self.profile, periods))

    def _edges_by_distribution(self, network: Network) -> list[tuple[Any, NDArray[np.intp]]]:
        chosen = np.zeros(len(network.senders), dtype=int)
        distributions = [self.distribution]
        for override in self.overrides:
            chosen[override.covers(network)] = len(distributions)
            distributions.append(override.distribution.over(self.distribution))
        return [
            (each.frozen(), np.flatnonzero(chosen == n)) for n, each in enumerate(distributions)
        ]

    def _mean(self, distribution: Any) -> float:
        if distribution.support()[0] >= 0:
            return float(distribution.mean())
        if self.negative == "refuse":
            raise InputError(
                f"{distribution.dist.name} can draw a negative amount. Choose a distribution that "
                'cannot, or set negative = "zero".'
            )
        return float(distribution.expect(lambda amount: amount, lb=0))
