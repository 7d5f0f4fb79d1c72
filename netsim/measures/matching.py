"""How well a simulated day matches the records, and where the two first part."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from netsim.arrays import share
from netsim.measures.collectors import BankMeasures, Collector, Measures
from netsim.measures.records import ClosedDay, as_times
from netsim.settlement.obligations import NO_RECORD
from netsim.times import MINUTE, NEVER

if TYPE_CHECKING:
    import pandas as pd

TOLERANCE = MINUTE


class MatchCollector(Collector):
    """A payment matches if it settles within a minute of its recorded time, or in neither."""

    def measures(self, day: ClosedDay) -> Measures:
        rows, banks = day.rows, len(day.system.network)
        recorded = np.full(len(rows.time), NO_RECORD) if day.recorded is None else day.recorded
        self._recorded, self._simulated = (
            np.where(times < 0, NEVER, times) for times in (recorded, day.settled_at)
        )
        known = recorded != NO_RECORD
        self._missed = np.flatnonzero(known & (abs(self._recorded - self._simulated) > TOLERANCE))
        missed = np.bincount(rows.sender[self._missed], rows.amount[self._missed], banks)
        whole = np.bincount(rows.sender, rows.amount * known, banks)
        self._by_bank = 1 - share(missed, whole, np.nan)
        return {"matched_share": 1 - share(missed.sum(), whole.sum(), np.nan)}

    def bank_measures(self, day: ClosedDay) -> BankMeasures:
        return {"matched_share": self._by_bank}

    def tables(self, day: ClosedDay) -> dict[str, pd.DataFrame]:
        """Each bank's first payment that does not match, the earliest first."""
        import pandas as pd

        parts_at = np.minimum(self._recorded[self._missed], self._simulated[self._missed])
        in_order = self._missed[np.argsort(parts_at, kind="stable")]
        rows = in_order[np.sort(np.unique(day.rows.sender[in_order], return_index=True)[1])]
        first, names = day.rows.rows(rows), np.array(day.system.network.banks)
        table = {
            "date": day.date,
            "bank": names[first.sender],
            "id": pd.array(day.ids_of(rows), "string"),
            "receiver": names[first.receiver],
            "amount": first.amount / day.system.money.scale,
            "priority": first.priority,
            "submitted": as_times(first.time, first.time < NEVER),
            "recorded": as_times(self._recorded[rows], self._recorded[rows] < NEVER),
            "simulated": as_times(self._simulated[rows], self._simulated[rows] < NEVER),
        }
        return {"mismatches": pd.DataFrame(table)}
