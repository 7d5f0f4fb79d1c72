"""How activity is spread over the day."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, NonNegativeFloat


def _has_activity(weights: list[float]) -> list[float]:
    if not sum(weights):
        raise ValueError("a profile needs at least one weight above 0.")
    return weights


Profile = Annotated[list[NonNegativeFloat], AfterValidator(_has_activity)]
"""Relative activity in equal slices of the day, of any number."""


def levels(profile: list[float], periods: int) -> NDArray[np.float64]:
    """Each period's activity, as a multiple of the day's average."""
    if len(set(profile)) == 1:
        return np.ones(periods)
    so_far = np.cumsum([0, *profile]) / sum(profile)
    at_starts = np.interp(np.linspace(0, 1, periods + 1), np.linspace(0, 1, len(so_far)), so_far)
    return np.asarray(np.diff(at_starts).clip(0) * periods)
