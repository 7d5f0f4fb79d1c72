"""Array types, and the few array operations that NumPy lacks."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Indices = NDArray[np.signedinteger[Any]]

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    array.flags.writeable = False
    return array


def grown(array: NDArray[Scalar], size: int) -> NDArray[Scalar]:
    """A longer copy, whose new part is not set."""
    longer = np.empty(size, array.dtype)
    longer[: len(array)] = array[:size]
    return longer


def sum_by(groups: Indices, values: NDArray[Scalar], size: int) -> NDArray[Scalar]:
    """Total of `values` in each group. Unlike `bincount`, it keeps integers exact."""
    totals = np.zeros(size, values.dtype)
    np.add.at(totals, groups, values)
    return totals


def net_debt(net_positions: NDArray[Any]) -> Any:
    """The paper's d: the sum of the positive net positions, along the last axis."""
    return np.maximum(net_positions, 0).sum(axis=-1)
