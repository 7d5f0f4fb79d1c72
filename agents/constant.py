"""Flows with no randomness: the paper's deterministic debt process."""

from typing import ClassVar, Self

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from agents.matrices import Matrix, on_edges
from agents.per_period import Floats, PerPeriodAgent
from agents.profile import Profile, levels
from netsim import Agent, Debts, InputError, Network, Options, System


class Constant(Options):
    """The same debts in every period."""

    amount: NonNegativeFloat | None = None
    """On every edge."""
    matrix: Matrix | None = None
    net_positions: dict[str, float] | None = None
    gross: NonNegativeFloat | None = None
    """The total that goes with `net_positions`. By default, no more than they need."""
    spread_over: PositiveFloat = 1
    """The figures given are totals over this many periods."""
    profile: Profile = [1]  # noqa: RUF012 (Pydantic copies it)

    every_day_alike: ClassVar[bool] = True

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        if len(self.given("amount", "matrix", "net_positions")) != 1:
            raise ValueError("give one of `amount`, `matrix` and `net_positions`.")
        if self.gross is not None and self.net_positions is None:
            raise ValueError("`gross` goes with `net_positions`.")
        return self

    @property
    def implied_banks(self) -> int | list[str]:
        return list(self.net_positions or ()) or len(self.matrix or ())

    def prepare(self, system: System) -> Agent:
        network, periods = system.network, system.clock.periods
        if self.amount is not None:
            totals = np.full(len(network.senders), self.amount)
            debts = Debts(network.senders, network.receivers, totals / self.spread_over)
        else:
            matrix = np.array(self.matrix) if self.matrix else self._from_positions(network)
            senders, receivers, (totals,) = on_edges(matrix[None], network)
            debts = Debts(senders, receivers, totals / self.spread_over)

        def draw(_: np.random.Generator, days: int) -> Floats:
            return np.broadcast_to(debts.amounts, (days, periods, len(debts.amounts)))

        certain = (debts.amounts[None], np.ones(1))
        return PerPeriodAgent(system, debts, draw, levels(self.profile, periods), certain)

    def _from_positions(self, network: Network) -> Floats:
        """Debtors owe creditors in proportion, and the rest offsets evenly on two-way edges.

        Any other matrix with these positions and this total has the same costs (Proposition 3.1).
        """
        Network.check_size(len(network), len(network) ** 2)
        net = network.by_bank(self.net_positions)
        owed, due = np.maximum(net, 0), np.maximum(-net, 0)
        slack = 1e-9 * owed.sum()
        if abs(net.sum()) > slack:
            raise InputError(f"`net_positions` sum to {net.sum():.10g}. They must sum to 0.")
        offsetting = 0.0 if self.gross is None else self.gross - owed.sum()
        if offsetting < -slack:
            raise InputError(f"`gross` must be at least the net debt, {owed.sum():.10g}.")
        matrix: Floats = np.outer(owed, due) / (owed.sum() or 1)
        if offsetting > slack:
            linked = np.zeros_like(matrix)
            linked[network.senders, network.receivers] = 1
            both_ways = linked * linked.T
            if not both_ways.any():
                raise InputError("`gross` above the net debt needs banks with edges both ways.")
            matrix += both_ways * offsetting / both_ways.sum()
        return matrix
