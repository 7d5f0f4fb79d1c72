"""Flows that take one of a few given shapes in each period."""

import math
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from agents.matrices import Matrix, on_edges
from agents.per_period import Floats, PerPeriodAgent
from netsim import Agent, Debts, Options, System


class Discrete(Options):
    """Each period, one of a few matrices, drawn with its probability."""

    matrices: list[Matrix] = Field(min_length=1)
    probabilities: list[NonNegativeFloat]

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if len({len(matrix) for matrix in self.matrices}) > 1:
            raise ValueError("the matrices must all be of one size.")
        if len(self.probabilities) != len(self.matrices):
            raise ValueError(f"give {len(self.matrices)} probabilities, one for each matrix.")
        if not math.isclose(total := sum(self.probabilities), 1, abs_tol=1e-8):
            raise ValueError(f"the probabilities sum to {total:.10g}. They must sum to 1.")
        return self

    @property
    def implied_banks(self) -> int:
        return len(self.matrices[0])

    def prepare(self, system: System) -> Agent:
        senders, receivers, amounts = on_edges(np.array(self.matrices), system.network)
        chances = np.array(self.probabilities) / sum(self.probabilities)
        periods = system.clock.periods

        def draw(rng: np.random.Generator, days: int) -> Floats:
            return amounts[rng.choice(len(chances), (days, periods), p=chances)]

        mean = Debts(senders, receivers, chances @ amounts)
        return PerPeriodAgent(system, mean, draw, choices=(amounts, chances))
