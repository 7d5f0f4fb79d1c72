"""The shocks that act on the ledger at a moment: cuts, the clearer's outages, and defaults."""

import numpy as np

from netsim.arrays import Bools, Ints
from netsim.model.system import System
from netsim.settlement.ledger import Ledger
from netsim.settlement.obligations import Obligations
from netsim.shocks.contagion import Losses, proportional, unwind
from netsim.shocks.kinds import ClearerOutage, Cut, Default


class Events:
    def __init__(self, system: System, ledger: Ledger) -> None:
        self._system, self._ledger = system, ledger
        clock, banks = system.clock, len(system.network)
        self._shocks = [
            (shock, shock.scope(clock, system.network))
            for shock in system.shocks
            if isinstance(shock, Cut | ClearerOutage | Default)
        ]
        edges = {tick for _, scope in self._shocks for tick in (scope.start, scope.end)}
        self.ticks = sorted(tick for tick in edges if tick < clock.close)
        """When something changes, before the close."""
        self.clearer_is_down = False
        self.failed_in_round = np.full(banks, -1)
        """0 for a bank that a shock names, and -1 for one that stands."""
        self.rejected: list[Obligations] = []
        self._net_loss = np.zeros(banks, np.int64)

    @property
    def _failed(self) -> Bools:
        return self.failed_in_round >= 0

    def without_the_failed(self, new: Obligations) -> Obligations:
        failed = self._failed
        if not failed.any() or not (rejected := failed[new.sender] | failed[new.receiver]).any():
            return new
        self.rejected.append(gone := new.rows(np.flatnonzero(rejected)))
        self._note_losses(gone.sender, gone.receiver, gone.amount)
        return new.rows(np.flatnonzero(~rejected))

    def happen(self, now: int) -> None:
        """Also at the close, where the losses from a default are counted once more."""
        closing = now == self._system.clock.close
        active = [(shock, scope) for shock, scope in self._shocks if scope.start <= now < scope.end]
        self.clearer_is_down = not closing and any(isinstance(s, ClearerOutage) for s, _ in active)
        left = {of: np.ones(len(self._net_loss)) for of in ("balance", "credit", "collateral")}
        for shock, scope in active:
            if isinstance(shock, Cut):
                left[shock.of][scope.banks] *= 1 - shock.share
        self._ledger.cut_funds(**left)
        for shock, scope in active:
            if isinstance(shock, Default) and (scope.start == now or closing):
                self.failed_in_round[scope.banks & ~self._failed] = 0
                self._default(shock, scope.banks, now)
        self._ledger.resume(now, on_arrival=not self.clearer_is_down)

    def _default(self, shock: Default, banks: Bools, now: int) -> None:
        ledger = self._ledger
        debts, funds = ledger.open_debts(), ledger.spare_funds()
        losses: Losses
        if shock.loss_rule == "unwind":
            losses = unwind(debts, self._failed, funds, self._net_loss)
        else:
            funds[banks] = 0 if ledger.balances is None else funds[banks] * shock.recovery
            losses = proportional(debts, self._failed, funds)
        for fails in losses.rounds:
            self.failed_in_round[fails] = self.failed_in_round.max() + 1
        self._note_losses(debts[0], debts[1], losses.lost)
        ledger.write_down(losses.lost)
        if shock.loss_rule == "proportional":
            ledger.settle_everything(now)

    def _note_losses(self, senders: Ints, receivers: Ints, lost: Ints) -> None:
        np.add.at(self._net_loss, receivers, lost)
        np.subtract.at(self._net_loss, senders, lost)
