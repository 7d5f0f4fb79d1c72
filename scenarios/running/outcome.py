"""One policy's results on some days."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netsim import DayResult
from netsim.arrays import Floats

IN_SAMPLE = "in sample: prepared from the replayed day itself"
MISPLANNED = "planned for unlimited funds and clearings alone, so not certified here"
REFERENCE = "a reference, not a policy: the best times to clear all, knowing the day"


@dataclass
class Outcome:
    days: range
    measures: dict[str, Floats] = field(default_factory=dict)
    """By day."""
    bank_measures: dict[str, Floats] = field(default_factory=dict)
    """By day and bank."""
    tables: dict[str, dict[int, pd.DataFrame]] = field(default_factory=dict)
    descriptions: set[str] = field(default_factory=set)
    """What the prepared policy says of itself."""
    caveats: set[str] = field(default_factory=set)
    warnings: set[str] = field(default_factory=set)
    errors: dict[int, str] = field(default_factory=dict)
    """By the first day of each task that failed."""
    unshocked: "Outcome | None" = None

    @classmethod
    def of_day(cls, day: int, result: DayResult) -> "Outcome":
        return cls(
            range(day, day + 1),
            {name: np.array([value]) for name, value in result.measures.items()},
            {name: values[None] for name, values in result.bank_measures.items()},
            {name: {day: table} for name, table in result.tables.items()},
            warnings=set(result.warnings),
        )

    def absorb(self, part: "Outcome") -> None:
        """Take in the outcome of some of the days. The order of the parts makes no difference."""
        first = self.days.index(part.days.start)
        step = part.days.step // self.days.step if len(part.days) > 1 else 1
        rows = slice(first, first + step * len(part.days), step)
        for kept, new in ((self.measures, part.measures), (self.bank_measures, part.bank_measures)):
            for name, values in new.items():
                if name not in kept:
                    kept[name] = np.full((len(self.days), *values.shape[1:]), np.nan)
                kept[name][rows] = values
        for name, tables in part.tables.items():
            self.tables.setdefault(name, {}).update(tables)
        self.descriptions |= part.descriptions
        self.caveats |= part.caveats
        self.warnings |= part.warnings
        self.errors |= part.errors
        if part.unshocked:
            self.unshocked = self.unshocked or Outcome(self.days)
            self.unshocked.absorb(part.unshocked)

    @property
    def error(self) -> str | None:
        return self.errors[min(self.errors)] if self.errors else None

    @property
    def note(self) -> str:
        said = sorted(self.descriptions)
        if len(said) > 1:
            said = ["prepared for each day from the file's other days"]
        said += sorted(self.caveats)
        if "exact_nettings" in self.measures:
            exact, heuristic = (
                self.measures[f"{how}_nettings"].sum() for how in ("exact", "heuristic")
            )
            said.append(
                f"max-value was exact in {exact:,.0f} clearings and heuristic in {heuristic:,.0f}"
            )
        return "; ".join(said)
