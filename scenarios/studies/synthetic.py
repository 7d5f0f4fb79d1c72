"""Synthetic days, by Soramäki and Cook's preferential attachment.

Banks join one at a time, and some payments are made after each. A payment's two banks are drawn in
proportion to their weights, which start at 1 and grow by `attachment` with each payment.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeInt, PositiveFloat

from agents.profile import Profile
from netsim import InputError, Options, Stream
from netsim.arrays import Indices
from netsim.hosting import MAX_BANKS
from netsim.times import DAY, SECOND, parse_time
from scenarios.files.options import MAX_DATES, MAX_ROWS
from scenarios.files.output import table_path, write_whole
from scenarios.messages import located

FIRST_BANKS = 10
FIRST_DATE = np.datetime64("2026-01-05")
# What the payments after each new bank add to the weights, where `attachment` is not given.
GROWTH = 5


class Recipe(Options):
    banks: int = Field(default=50, ge=2, le=MAX_BANKS)
    payments: int = Field(default=10_000, ge=1, le=MAX_ROWS)
    """In each day."""
    days: int = Field(default=1, ge=1, le=MAX_DATES // 2)
    seed: NonNegativeInt = 0
    attachment: float | None = Field(default=None, ge=0, le=1000)
    median_amount: PositiveFloat = 50_000
    sigma: float = Field(default=2, ge=0, le=10)
    cap: float = Field(default=1e9, ge=0.01, le=1e13)
    open: str = "08:00"
    close: str = "17:00"
    profile: Profile = Field(default_factory=lambda: [14.0, 13, 11, 9, 8, 9, 11, 15, 10])


def generate(*, out: str | Path | None = None, format: str = "csv", **options: Any) -> pd.DataFrame:
    """A table of synthetic payments. `out` is a file, or a folder for payments.csv."""
    with located("generate"):
        recipe = Recipe.model_validate(options)
        if recipe.payments * recipe.days > MAX_ROWS:
            raise InputError(f"payments times days may be {MAX_ROWS:,} at most.")
        target = None if out is None else table_path(Path(out), "payments", format)
        table = _payments(recipe)
    if target:
        write_whole(table, target)
    return table


def _payments(recipe: Recipe) -> pd.DataFrame:
    rng, count = Stream(recipe.seed).child("generate").generator(0), recipe.payments * recipe.days
    senders, receivers = rng.permutation(_attach(rng, recipe, count)).T
    # Payments between well-connected banks are larger.
    pairs = pd.unique(senders * recipe.banks + receivers)
    degree = np.bincount(np.concatenate(np.divmod(pairs, recipe.banks)), minlength=recipe.banks)
    amounts = rng.lognormal(0, recipe.sigma, count) * np.minimum(degree[senders], degree[receivers])
    amounts *= recipe.median_amount / np.median(amounts)

    opening, closing = parse_time(recipe.open) // SECOND, parse_time(recipe.close) // SECOND
    if closing <= opening:
        closing += DAY // SECOND
    so_far = np.cumsum([0, *recipe.profile]) / sum(recipe.profile)
    ranks = np.sort(rng.random((recipe.days, recipe.payments))).ravel()
    seconds = np.interp(ranks, so_far, np.linspace(opening, closing, len(so_far))).astype(np.int64)
    dates = np.busday_offset(FIRST_DATE, np.arange(recipe.days)).astype(str)
    names = pd.Index([f"Bank {number + 1}" for number in range(recipe.banks)])
    return pd.DataFrame(
        {
            "id": np.arange(1, count + 1),
            "date": pd.Categorical.from_codes(np.arange(count) // recipe.payments, pd.Index(dates)),
            "time": (seconds * SECOND).view("m8[us]"),
            "sender": pd.Categorical.from_codes(senders, names),
            "receiver": pd.Categorical.from_codes(receivers, names),
            "amount": amounts.round(2).clip(0.01, recipe.cap),
        }
    )


def _attach(rng: np.random.Generator, recipe: Recipe, count: int) -> Indices:
    """Each payment's sender and receiver.

    Drawing by weight is the same as drawing either any bank, or the bank of an earlier draw. So
    all draws are made at once, and the references then followed.
    """
    first, draws = min(FIRST_BANKS, recipe.banks), np.arange(2 * count)
    present = first + draws // 2 * (recipe.banks - first + 1) // count
    present = np.minimum(present, recipe.banks)
    banks = rng.integers(present)
    attachment = GROWTH * recipe.banks / count if recipe.attachment is None else recipe.attachment
    is_fresh = rng.random(len(draws)) * (present + attachment * draws) < present
    # Each bank sends a payment on joining, so that all of them appear.
    joins = np.flatnonzero(np.diff(present, prepend=first))
    banks[joins], is_fresh[joins] = present[joins] - 1, True
    source = np.where(is_fresh, draws, rng.integers(np.maximum(draws, 1)))
    while ((further := source[source]) != source).any():
        source = further
    ends = banks[source].reshape(-1, 2)
    for attempt in range(6):
        same = np.flatnonzero(ends[:, 0] == ends[:, 1])
        others = (ends[same, 0] + rng.integers(1, present[2 * same])) % present[2 * same]
        ends[same, 1] = ends[rng.integers(same + 1), 1] if attempt < 5 else others
    return np.asarray(ends)
