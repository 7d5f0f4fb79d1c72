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
    settles: Bools
    """By debt: whether what is left of it is paid at once."""


def unwind(
    debts: MinorDebts, failed: Bools, funds: Ints, lost_so_far: Ints, closing: bool
) -> Losses:
    """Remove the failed banks' debts both ways, net again, and repeat with those left short.

    A bank fails only if the removals are why it is short: one that would have had to wait for
    receipts anyway goes on waiting. `lost_so_far` is each bank's net loss from earlier removals.
    By itself that fails a bank only at the close, when no more receipts can come.
    """
    senders, receivers, amounts = debts
    banks = len(funds)
    could_cover = net_outflow(*debts, banks) - lost_so_far <= funds
    failed = failed.copy()
    rounds: list[Bools] = []
    while True:
        lost = amounts * (failed[senders] | failed[receivers])
        reached = closing | (sum_by(receivers, lost, banks) > 0)
        short = net_outflow(senders, receivers, amounts - lost, banks) > funds
        fails = short & reached & could_cover & ~failed
        if not fails.any():
            return Losses(lost, rounds, np.zeros(len(amounts), dtype=bool))
        rounds.append(fails)
        failed |= fails


def proportional(
    debts: MinorDebts, failed: Bools, funds: Ints, lost_so_far: Ints, closing: bool
) -> Losses:
    """Share the failed banks' shortfall pro rata, and so on with each bank that it leaves short.

    A bank that is short even without the loss does not fail in turn. Its payments stay in the
    queue, and nobody counts on them. At the close it can wait no longer, so if the loss reaches
    it, it too pays what it has.
    """
    senders, receivers, amounts = debts
    but_for_the_loss = funds + np.maximum(lost_so_far, 0) if closing else funds
    short_anyway = _cannot_pay(debts, but_for_the_loss, failed)
    waits = short_anyway.copy()
    while True:
        counted = amounts * ~waits[senders]
        paid, rounds = eisenberg_noe((senders, receivers, counted), funds)
        reached = sum_by(receivers, counted - paid, len(funds)) > 0
        if not closing or not (reached & waits).any():
            break
        waits &= ~reached
    shares_out = np.any([failed, *rounds], axis=0)
    touched = (shares_out[senders] | shares_out[receivers]) & ~waits[senders]
    in_turn = [short & ~failed & ~short_anyway for short in rounds]
    return Losses(counted - paid, [fails for fails in in_turn if fails.any()], touched)


def _cannot_pay(debts: MinorDebts, funds: Ints, paying: Bools) -> Bools:
    """Who is short even if the `paying` banks pay in full, and who then is without them."""
    senders, receivers, amounts = debts
    short = np.zeros(len(funds), dtype=bool)
    while True:
        outflow = net_outflow(senders, receivers, amounts * ~short[senders], len(funds))
        newly = (outflow > funds) & ~paying
        if not newly.any():
            return short
        short |= newly


def eisenberg_noe(debts: MinorDebts, funds: Ints) -> tuple[Ints, list[Bools]]:
    """What is paid of each debt if a short bank pays all it has, and who is short in each round.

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
    # In whole numbers, so that a bank which nobody has failed yet is judged to the last unit.
    spare = funds - net_outflow(*debts, banks)
    while (newly := (due_from @ (1 - share) * (1 - 1e-12) > spare) & ~short).any():
        rounds.append(newly)
        short |= newly
        some = np.flatnonzero(short)
        system = diags_array(owed[some].astype(float)) - due_from[some][:, some]
        share[some] = spsolve(system.tocsc(), (funds + due_from @ ~short)[some])
    paid = np.minimum(
        np.floor(amounts * share.clip(0, 1)[senders] + 1e-6).astype(np.int64), amounts
    )
    paid[~short[senders]] = amounts[~short[senders]]
    return _within_funds(debts, paid, funds), rounds


def _within_funds(debts: MinorDebts, paid: Ints, funds: Ints) -> Ints:
    """Rounding receipts down can leave a bank some minor units short, which it passes on."""
    turn = np.random.default_rng(0)  # So that a shortfall does not circle for ever.
    while (missing := net_outflow(*debts[:2], paid, len(funds)) - funds).max() > 0:
        for bank in np.flatnonzero(missing > 0):
            debt = turn.choice(np.flatnonzero((debts[0] == bank) & (paid > 0)))
            paid[debt] -= min(paid[debt], missing[bank])
    return paid
