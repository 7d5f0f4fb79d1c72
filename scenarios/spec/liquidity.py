"""From [liquidity] and [settlement] to each bank's funds and the rules."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsim import Clock, InputError, Liquidity, Network, Settlement
from netsim.arrays import Floats
from scenarios.files.accounts import AccountsFile
from scenarios.files.cells.names import likeness
from scenarios.files.payments import PaymentsFile
from scenarios.spec import plugins
from scenarios.spec.schema import LiquiditySpec


def matched(accounts: AccountsFile, payments: Sequence[PaymentsFile]) -> pd.DataFrame:
    """The accounts, spelled as in the payments if similar names are to be merged."""
    if accounts.options.similar_names != "merge":
        return accounts.rows
    spelling = {likeness(bank): bank for file in payments for bank in file.bank_names}
    return accounts.rows.assign(
        bank=[spelling.get(likeness(bank), bank) for bank in accounts.rows["bank"]]
    )


def build_liquidity(
    spec: LiquiditySpec, accounts: pd.DataFrame | None, network: Network
) -> Liquidity:
    if not spec.given("accounts", "level", "balance", "credit_limit", "collateral"):
        raise InputError("say what funds the banks have: `accounts`, `level` or `balance`.")
    if spec.cushion and spec.level is None:
        raise InputError("`cushion` goes with `level`.")
    if accounts is not None:
        network.numbers(accounts["bank"])
        if missing := sorted(set(network.banks) - set(accounts["bank"])):
            raise InputError(
                f"there is no account for {missing[0]!r}. Add a row for each bank, or see to its "
                "spelling (read.similar_names)."
            )

    def by_bank(key: str, default: float) -> Floats:
        """The scenario's key overrides the table's column."""
        values = np.full(len(network), default)
        if accounts is not None and key in accounts:
            values[network.numbers(accounts["bank"])] = accounts[key].fillna(default)
        given = getattr(spec, key)
        if isinstance(given, dict):
            values[network.numbers(list(given))] = list(given.values())
        elif given is not None:
            values[:] = given
        return values

    return Liquidity(
        balances=by_bank("balance", 0.0),
        credit_limits=by_bank("credit_limit", 0.0),
        collateral=by_bank("collateral", 0.0) * (1 - spec.haircut),
        multilateral_limits=by_bank("multilateral_limit", np.inf),
        bilateral_limits=_bilateral_limits(spec, network),
        level=spec.level,
        cushion=spec.cushion,
        credit_price=spec.credit_price,
    )


def level_assumption(spec: LiquiditySpec, recorded: bool) -> str:
    source = "that date's payments" if recorded else "that same drawn day"
    instead = ", in place of those given" if spec.given("accounts", "balance") else ""
    return (
        f"Each day's opening balances lie, by liquidity.level, between the liquidity bounds of "
        f"{source}{instead}."
    )


def _bilateral_limits(spec: LiquiditySpec, network: Network) -> Floats | None:
    if spec.bilateral_limit is None and not spec.bilateral_limits:
        return None
    limits = np.full(
        len(network.senders), np.inf if spec.bilateral_limit is None else spec.bilateral_limit
    )
    for each in spec.bilateral_limits:
        sender, receiver = network.numbers([each.sender, each.receiver])
        limits[(network.senders == sender) & (network.receivers == receiver)] = each.amount
    return limits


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
