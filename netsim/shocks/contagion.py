"""Who else fails when a bank defaults, and what is lost. Pure functions of the open debts."""

from typing import NamedTuple

import numpy as np

from netsim.arrays import Bools, Ints, net_outflow, sum_by
from netsim.model.system import MinorDebts


class Losses(NamedTuple):
    lost: Ints
    """By debt."""
    rounds: list[Bools]
    """The banks that fail in each round of contagion."""


def unwind(debts: MinorDebts, failed: Bools, funds: Ints, lost_so_far: Ints) -> Losses:
    """Remove the failed banks' debts both ways, net again, and repeat with those left short.

    A bank fails only if the removals are why it is short: one that would have had to wait for
    receipts anyway goes on waiting. `lost_so_far` is each bank's net loss from earlier removals.
    """
    senders, receivers, amounts = debts
    could_cover = net_outflow(*debts[:2], amounts, len(funds)) - lost_so_far <= funds
    failed = failed.copy()
    rounds: list[Bools] = []
    while True:
        lost = amounts * (failed[senders] | failed[receivers])
        short = (
            (net_outflow(*debts[:2], amounts - lost, len(funds)) > funds) & could_cover & ~failed
        )
        if not short.any():
            return Losses(lost, rounds)
        rounds.append(short)
        failed |= short


def proportional(debts: MinorDebts, failed: Bools, funds: Ints) -> Losses:
    """Eisenberg and Noe's clearing: a bank that cannot pay in full pays all it has, pro rata.

    Their fictitious default algorithm: suppose that those found short so far pay what they can and
    the others in full, solve that linear system, and see who else is then short.
    """
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import spsolve

    senders, receivers, amounts = debts
    banks = len(funds)
    owed = sum_by(senders, amounts, banks)
    due_from = csr_array((amounts.astype(float), (receivers, senders)), (banks, banks))
    share, short, rounds = np.ones(banks), np.zeros(banks, dtype=bool), []
    while (newly := (funds + due_from @ share < owed * (1 - 1e-13)) & ~short).any():
        if (newly & ~failed).any():
            rounds.append(newly & ~failed)
        short |= newly
        some = np.flatnonzero(short)
        system = diags_array(owed[some].astype(float)) - due_from[some][:, some]
        share[some] = spsolve(system.tocsc(), (funds + due_from @ ~short)[some])
    paid = np.minimum(
        np.floor(amounts * share.clip(0, 1)[senders] + 1e-6).astype(np.int64), amounts
    )
    paid[~short[senders]] = amounts[~short[senders]]
    return Losses(amounts - _within_funds(debts, paid, funds), rounds)


def _within_funds(debts: MinorDebts, paid: Ints, funds: Ints) -> Ints:
    """Rounding receipts down can leave a bank some minor units short, which it passes on."""
    turn = np.random.default_rng(0)  # So that a shortfall does not circle for ever.
    while (missing := net_outflow(*debts[:2], paid, len(funds)) - funds).max() > 0:
        for bank in np.flatnonzero(missing > 0):
            debt = turn.choice(np.flatnonzero((debts[0] == bank) & (paid > 0)))
            paid[debt] -= min(paid[debt], missing[bank])
    return paid
