"""When a bank submits its payments. Each is a function of an outbox that picks those to go."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat

from netsim import Options, Outbox

Choice = NDArray[np.bool_]


def at_once(outbox: Outbox) -> bool:
    """Submit each payment when it falls due."""
    return True


class Buffer(Options):
    """Submit only what leaves a buffer in the account."""

    amount: NonNegativeFloat | None = None
    share: float = Field(default=0.2, ge=0, le=1)
    """Of the opening balance, if no amount is given."""

    def __call__(self, outbox: Outbox) -> Choice:
        if np.isinf(outbox.balance):
            return _oldest_within(outbox, np.inf)
        buffer = self.share * outbox.opening_balance if self.amount is None else self.amount
        return _oldest_within(outbox, outbox.balance - outbox.queued - buffer)


class Receipts(Options):
    """Submit only as much as has been received."""

    ahead: NonNegativeFloat = 0
    """What it will pay beyond that."""

    def __call__(self, outbox: Outbox) -> Choice:
        return _oldest_within(outbox, outbox.received + self.ahead - outbox.submitted)


class Wary(Options):
    """Stop paying a bank that has gone silent."""

    minutes: NonNegativeFloat = 30

    def __call__(self, outbox: Outbox) -> Choice:
        return outbox.minutes_silent[outbox.receivers] <= self.minutes


def _oldest_within(outbox: Outbox, budget: Any) -> Choice:
    # The slack keeps 0.1 + 0.2 within 0.3.
    return np.asarray(np.cumsum(outbox.amounts) * (1 - 1e-13) <= budget)
