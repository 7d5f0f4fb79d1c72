"""Any of SciPy's distributions, named in a scenario."""

from typing import Any

import numpy as np
from pydantic import ConfigDict

from netsim import InputError, Options, suggestion


class Distribution(Options):
    """A name from `scipy.stats`, and its parameters as further keys."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float]

    name: str | None = None

    def over(self, base: "Distribution") -> "Distribution":
        """Without a name of its own, it changes only the parameters of `base` that it gives."""
        if self.name is not None:
            return self
        return Distribution.model_validate(base.model_dump() | self.__pydantic_extra__)

    def frozen(self) -> Any:
        from scipy import stats

        families = {
            name: family
            for name, family in vars(stats).items()
            if isinstance(family, stats.rv_continuous | stats.rv_discrete)
        }
        if self.name not in families:
            hint = suggestion(self.name or "", families)
            raise InputError(
                f"a distribution needs a `name` from scipy.stats, not {self.name!r}. {hint}"
            )
        family, given = families[self.name], self.__pydantic_extra__
        shapes = (family.shapes or "").replace(",", " ").split()
        known = [*shapes, "loc"]
        if isinstance(family, stats.rv_continuous):
            known.append("scale")
        if not set(shapes) <= set(given) <= set(known):
            raise InputError(
                f"{self.name} takes {', '.join(known)}, but got {', '.join(given) or 'none'}."
            )
        distribution: Any = family(**given)
        with np.errstate(all="ignore"):
            if not np.isfinite(distribution.mean()):
                raise InputError(f"{self.name} with {given} is not a distribution with a mean.")
        return distribution
