"""The least and the most liquidity that a day's payments can need."""

from netsim.arrays import Ints
from netsim.settlement.obligations import Obligations


def liquidity_bounds(payments: Obligations, banks: int) -> tuple[Ints, Ints]:
    """Each bank's net outflow over the day, and the least that lets each payment go in turn."""
    from netsim.settlement.positions import outflows  # Importing Numba takes a while.

    final, peak = outflows(payments.sender, payments.receiver, payments.amount, banks)
    return final.clip(0), peak
