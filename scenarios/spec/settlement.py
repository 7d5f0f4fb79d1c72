"""From [settlement] to the rules."""

from collections.abc import Mapping
from typing import Any

from netsim import Clock, InputError, Settlement
from scenarios.spec import plugins


def build_settlement(keys: Mapping[str, Any], clock: Clock) -> Settlement:
    rule = keys.get("netting", "fifo")
    if isinstance(rule, str) and rule not in plugins.BUILT_IN["netting"]:
        rule = plugins.made(rule, "netting")
    settlement = Settlement.model_validate({**keys, "netting": rule})
    for time in settlement.throughput_targets:
        if not clock.open <= clock.tick(time) <= clock.close:
            raise InputError(
                f"the throughput target at {time} is outside the day's hours ({clock})."
            )
    return settlement
