"""The rules that are tried where funds are scarce. Each decides for one state, or for arrays."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from netsim import Clock, State

Array = NDArray[Any]
_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


@dataclass(frozen=True)
class ReleaseRule:
    """Clear once the releasable value reaches a level, plus a multiple of the net funds moved."""

    levels: Array
    """By period."""
    per_net_funds: Array

    def __call__(self, state: State) -> bool:
        return bool(self.clears(state.period, state.releasable_value, state.releasable_net_funds))

    def clears(self, period: int, releasable: Any, net_funds: Any) -> Any:
        wanted = self.levels[..., period] + self.per_net_funds[..., period] * net_funds
        return (releasable >= wanted) & (releasable > 0)

    def in_words(self, clock: Clock) -> str:
        usual = self.levels[: max(1, int(0.8 * clock.periods))]
        low, high = (_rounded(level) for level in (usual.min(), usual.max()))
        words = f"clear when at least {low} would be released"
        if high != low:
            words += f" (up to {high}, by the time of day)"
        if factor := float(self.per_net_funds[0]):
            words += f", plus {factor:.2g} times the net funds that it would move"
        return words + (", and more near the close" if self.levels[-1] > usual.max() else "")


def _rounded(amount: float) -> str:
    size, suffix = next((unit for unit in _UNITS if amount >= unit[0]), (1, ""))
    return f"{float(f'{amount / size:.3g}'):,g}{suffix}"
