"""Means over days, with Student's 95% intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    mean: float
    ci95: float
    """Half the interval's width. NaN for a single day."""

    @classmethod
    def of(cls, values: ArrayLike) -> "Estimate":
        """Days on which the measure is undefined (NaN) are left out."""
        days = np.asarray(values, dtype=float)
        days = days[~np.isnan(days)]
        if len(days) < 2:
            return cls(float(days[0]) if len(days) else math.nan, math.nan)
        if days.min() == days.max():
            return cls(float(days[0]), 0.0)

        from scipy.special import stdtrit

        error = days.std(ddof=1) / math.sqrt(len(days))
        return cls(float(days.mean()), float(stdtrit(len(days) - 1, 0.975) * error))
