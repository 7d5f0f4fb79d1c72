"""Correlation between the debts on different edges."""

import numpy as np
from numpy.typing import NDArray
from pydantic import NonNegativeFloat, NonNegativeInt, model_validator

from netsim import InputError, Options

MAX_EDGES = 3000


class Correlation(Options):
    """Given as `matrix`, as one `coefficient` for every pair, or else drawn at random."""

    matrix: list[list[float]] | None = None
    coefficient: float | None = None
    eigenvalues: list[NonNegativeFloat] | None = None
    """Of the random matrix, in proportion. By default they are random too."""
    seed: NonNegativeInt = 0
    """Picks the random matrix, which is part of the scenario and the same on every day."""

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, given: object) -> object:
        if isinstance(given, list):
            return {"matrix": given}
        if isinstance(given, int | float):
            return {"coefficient": given}
        return {} if given == "random" else given

    def factor(self, edges: int) -> NDArray[np.float64]:
        """The symmetric root, which turns independent normal draws into correlated ones."""
        if edges > MAX_EDGES:
            raise InputError(f"correlation works on up to {MAX_EDGES:,} edges, not {edges:,}.")
        matrix = self._matrix(edges)
        if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
            raise InputError("a correlation matrix must be symmetric, with 1 on its diagonal.")
        values, vectors = np.linalg.eigh(matrix)
        if values[0] < -1e-8:
            raise InputError(
                f"no flows can have these correlations: the matrix has an eigenvalue of "
                f"{values[0]:.3g}. Weaken them, the negative ones first."
            )
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)

    def _matrix(self, edges: int) -> NDArray[np.float64]:
        if len(self.given("matrix", "coefficient", "eigenvalues")) > 1:
            raise InputError(
                "give a correlation just one of `matrix`, `coefficient`, `eigenvalues`."
            )
        if self.coefficient is not None:
            return np.where(np.eye(edges, dtype=bool), 1.0, self.coefficient)
        if self.matrix is not None:
            if {len(self.matrix), *map(len, self.matrix)} != {edges}:
                raise InputError(
                    f"the correlation matrix must be {edges} by {edges}, as the edges."
                )
            return np.array(self.matrix)

        from scipy.stats import random_correlation

        rng = np.random.default_rng(self.seed)
        values = (
            rng.exponential(size=edges) if self.eigenvalues is None else np.array(self.eigenvalues)
        )
        if len(values) != edges or not values.any():
            raise InputError(f"give {edges} eigenvalues, one for each edge, and not all 0.")
        # Davies and Higham's algorithm, which the paper uses.
        values *= edges / values.sum()
        return np.asarray(random_correlation.rvs(values, random_state=rng, tol=1e-8))
