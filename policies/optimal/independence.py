"""Looking for dependence between periods, which the model assumes away."""

import numpy as np

from policies.optimal.program import Array, Days

STANDARD_ERRORS = 5
BANKS_LOOKED_AT = 10


def depend_on_each_other(days: Days) -> bool:
    """Whether a period that is high tends to go with a high, or a low, one after it.

    It looks only at which side of its mean each period lies on, so that heavy tails do
    not raise a false alarm. Passing does not prove independence.
    """
    for series in (days.gross, *days.net.transpose(1, 0, 2)[:BANKS_LOOKED_AT]):
        high = series > series.mean(axis=1, keepdims=True)
        side = high - high.mean(axis=1, keepdims=True)
        earlier = np.cumsum(side, axis=0)[:-1]
        if _correlated(side[1:], side[:-1]) or _correlated(side[1:], earlier):
            return True
    return False


def _correlated(one: Array, other: Array) -> bool:
    by_day = (one * other).sum(axis=0)
    variance = max(by_day.var(), (one.var(axis=1) * other.var(axis=1)).sum())
    return bool(abs(by_day.mean()) > STANDARD_ERRORS * np.sqrt(variance / len(by_day)))
