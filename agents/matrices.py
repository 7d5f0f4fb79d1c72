"""Debts written as a matrix, in which the row owes the column."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, NonNegativeFloat

from netsim import InputError, Network


def _is_debt_matrix(rows: list[list[float]]) -> list[list[float]]:
    if len(rows) < 2 or any(len(row) != len(rows) for row in rows):
        raise ValueError("a matrix must be square, with a row and a column for each bank.")
    for number, row in enumerate(rows):
        if row[number]:
            raise ValueError(f"row {number + 1} has a bank paying itself. The diagonal must be 0.")
    return rows


Matrix = Annotated[list[list[NonNegativeFloat]], AfterValidator(_is_debt_matrix)]


def on_edges(
    matrices: NDArray[np.float64], network: Network
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """Senders, receivers, and each matrix's amounts on the edges that any of them uses."""
    if matrices.shape[-1] != len(network):
        raise InputError(
            f"the matrix has {matrices.shape[-1]} rows, but the network has {len(network)} banks."
        )
    senders, receivers = np.nonzero(matrices.any(axis=0))
    if (missing := np.flatnonzero(~network.has_edges(senders, receivers))).size:
        sender, receiver = (network.banks[ends[missing[0]]] for ends in (senders, receivers))
        raise InputError(f"{sender!r} would owe {receiver!r}, but the network has no such edge.")
    return senders, receivers, matrices[:, senders, receivers]
