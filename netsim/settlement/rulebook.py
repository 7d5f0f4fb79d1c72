"""From a system's rules to the book that the loops work on, and to what a clearing picks."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from netsim.errors import InputError
from netsim.model.classes import CLASSES, NORMAL
from netsim.model.liquidity import Settlement
from netsim.model.system import System
from netsim.settlement import book as layout
from netsim.settlement import in_turn, netting
from netsim.settlement.book import NO_KEY, NONE, Book
from netsim.settlement.ledger import UNLIMITED
from netsim.settlement.max_value import max_value
from netsim.settlement.netting import Choice, Waiting
from netsim.settlement.own_rule import Queue, own_choice
from netsim.times import parse_duration

_MIND_CLAIMS = {
    "all-or-nothing": in_turn.all_or_nothing,
    "fifo": in_turn.fifo,
    "bilateral": in_turn.bilateral,
}
_PLAIN = {"all-or-nothing": netting.all_or_nothing, "fifo": netting.fifo}
_DISCIPLINES = {"fifo": layout.FIFO, "bypass": layout.BYPASS, "priority": layout.PRIORITY}


def claims_of(system: System) -> str:
    """The key by which a payment's class decides what it may draw on, if there is one."""
    funds, rules = system.liquidity, system.settlement
    if funds and funds.has_reserves:
        return "reserved funds or a sub-limit"
    if not funds or not rules or set(rules.limited_classes) == set(CLASSES):
        return ""
    has_limits = funds.bilateral_limits is not None or np.isfinite(funds.multilateral_limits).any()
    if has_limits or any(change.of == "multilateral_limits" for change in funds.changes):
        return "limits that bind some classes only (settlement.limited_classes)"
    return ""


def empty_book(system: System, rules: Settlement) -> Book:
    _refuse_what_cannot_be_kept(system, rules)
    banks, counts = len(system.network), _counts(system, rules)
    flags = counts[0]
    has_links = flags.limited or flags.offsetting or flags.offset_after
    links = np.zeros(system.network.link_count if has_links else 0, layout.LINK)
    links[:] = (UNLIMITED, NONE, NONE, 0, 0)
    trees = len(CLASSES) if flags.discipline == layout.BY_CLASS else 1
    lanes = np.zeros(len(links) * trees if flags.limited and flags.bypassing else 0, layout.LANE)
    lanes[:] = (NO_KEY, NONE, NONE)
    claims = np.zeros(banks, layout.CLAIMS)
    claims["headroom"], claims["first_lane"] = UNLIMITED, NONE
    if system.liquidity and system.liquidity.has_reserves:
        names = ("reserved_urgent", "reserved_high", "sub_limit")
        for name, amounts in zip(names, system.liquidity.reserves, strict=True):
            claims[name] = system.money.to_minor(amounts)
    wide, narrow = np.empty(0, np.int64), np.empty(0, np.int32)
    return Book(
        time=wide,
        sender=narrow,
        receiver=narrow,
        amount=wide,
        priority=narrow,
        settled_at=wide,
        way=np.empty(0, np.int8),
        details=np.empty(0, layout.DETAIL),
        nodes=np.empty(0, layout.NODE),
        log=narrow,
        log_funds=wide,
        timers=np.empty(0, layout.TIMER),
        banks=np.zeros(banks, layout.BANK),
        claims=claims,
        links=links,
        lanes=lanes,
        slots=np.empty(0, layout.SLOT),
        keys=wide,
        woken=np.zeros(1 << banks.bit_length(), np.int64),
        counts=counts,
    )


def choose(rules: list[Any], waiting: Waiting, book: Book, system: System) -> Choice:
    """What these netting rules settle, each taking up what those before it left."""
    flags = book.counts[0]
    if len(rules) == 1 and not flags.has_claims and rules[0] != "bilateral":
        return _by_one(rules[0], waiting, book, system)
    payments = waiting.listed()
    rows, counts = payments.entries["row"], Counter[str]()
    grades = (
        book.details["grade"][rows] if len(book.details) else np.full(len(rows), NORMAL, np.int32)
    )
    found = in_turn.Tally.of(
        payments, grades, book.claims, waiting.funds, waiting.room, int(flags.bound)
    )
    for rule in rules:
        if found.chosen.all():
            break
        if isinstance(rule, str) and rule in _MIND_CLAIMS:
            _MIND_CLAIMS[rule](found)
            continue
        rest = np.flatnonzero(~found.chosen)
        left = payments.pick(rest).queued(*waiting.left_after(payments.pick(found.chosen)))
        choice = _by_one(rule, left, book, system)
        counts.update(choice.counts)
        in_turn.add(found, rest[choice.slots], 1)
    return Choice(payments.slot[found.chosen], counts)


def _by_one(rule: Any, waiting: Waiting, book: Book, system: System) -> Choice:
    if not isinstance(rule, str):
        return Choice(own_choice(rule, Queue(waiting, book.time, system)))
    if rule in _PLAIN:
        return Choice(_PLAIN[rule](waiting))
    return max_value(waiting, fast=rule == "max-value-fast")


def _counts(system: System, rules: Settlement) -> Any:
    counts = np.zeros(1, layout.COUNTS)
    flags, by_class = counts[0], dict.fromkeys(CLASSES, rules.queue) | (rules.classes or {})
    flags.arriving, flags.on_arrival = NONE, rules.on_arrival
    flags.has_claims = bool(claims_of(system))
    flags.limited = bool(system.liquidity and system.liquidity.bilateral_limits is not None)
    flags.blocking, flags.deferred = rules.classes is not None, _bits(rules.at_clearings)
    flags.bypassing = _bits(name for name, rule in by_class.items() if rule == "bypass")
    flags.bound = _bits(rules.limited_classes if flags.has_claims else CLASSES)
    flags.offsetting, flags.guarded = rules.offsetting or rules.offset_guard, rules.offset_guard
    flags.offset_after = parse_duration(rules.offset_after) if rules.offset_after else 0
    flags.offset_count = rules.offset_count
    flags.discipline = _DISCIPLINES[rules.queue]
    needs_classes = (
        flags.blocking or flags.deferred or flags.guarded or (flags.has_claims and flags.bypassing)
    )
    if needs_classes and rules.queue != "priority":
        flags.discipline = layout.BY_CLASS
    return counts


def _bits(classes: Iterable[str]) -> int:
    return sum(1 << CLASSES.index(name) for name in set(classes))


def _refuse_what_cannot_be_kept(system: System, rules: Settlement) -> None:
    if not (claims := claims_of(system)):
        return
    for rule in rules.netting_rules:
        if rule not in (*_MIND_CLAIMS, "none"):
            name = rule if isinstance(rule, str) else "of your own"
            raise InputError(
                f"the netting rule {name} cannot keep to {claims}. Use fifo, bilateral or "
                f"all-or-nothing."
            )
    if system.costs.net_debt_cap is not None:
        raise InputError(f"costs.net_debt_cap does not go with {claims}.")
    if any(getattr(shock, "loss_rule", None) == "proportional" for shock in system.shocks):
        raise InputError(f"the loss rule proportional cannot keep to {claims}. Use unwind.")
