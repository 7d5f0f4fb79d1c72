"""One policy's days, gathered into arrays as they finish."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from netsim import DayResult, Policy
from netsim.arrays import Floats


@dataclass
class Outcome:
    label: str
    reference: Any
    days: int
    foresees: bool = False
    measures: dict[str, Floats] = field(default_factory=dict)
    """By day."""
    bank_measures: dict[str, Floats] = field(default_factory=dict)
    """By day and bank."""
    tables: dict[str, dict[int, pd.DataFrame]] = field(default_factory=lambda: defaultdict(dict))
    descriptions: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    in_sample: bool = False
    misplanned: bool = False
    """Whether it was prepared for the paper's model, and is run under other rules."""

    def describe(self, policy: Policy, in_sample: bool) -> None:
        self.in_sample |= in_sample or getattr(policy, "in_sample", False)
        if description := getattr(policy, "description", None):
            self.descriptions[str(description)] = None

    def add(self, day: int, result: DayResult) -> None:
        for kept, new in (
            (self.measures, result.measures),
            (self.bank_measures, result.bank_measures),
        ):
            for name, value in new.items():
                if name not in kept:
                    kept[name] = np.full((self.days, *np.shape(value)), np.nan)
                kept[name][day] = value
        for name, table in result.tables.items():
            self.tables[name][day] = table
        self.warnings |= dict.fromkeys(result.warnings)

    @property
    def note(self) -> str:
        """What the prepared policy says of itself, and whether it saw the day it was judged on."""
        if self.foresees:
            return "a reference, not a policy: the best times to clear all, knowing the day"
        said = list(self.descriptions)
        if len(said) > 1:
            said = ["prepared for each day from the file's other days"]
        if self.in_sample:
            said.append("in sample: prepared from the replayed day itself")
        if self.misplanned:
            said.append("planned for unlimited funds and clearings alone, so not certified here")
        if "exact_nettings" in self.measures:
            exact, heuristic = (
                self.measures[f"{how}_nettings"].sum() for how in ("exact", "heuristic")
            )
            said.append(
                f"max-value was exact in {exact:,.0f} clearings and heuristic in {heuristic:,.0f}"
            )
        return "; ".join(said)
