"""What a bank may pay, given the funds that it has reserved and the classes that its limits bind.

Urgent payments draw on their own reserve, then on free funds, then on the other reserve. High ones
draw on their reserve, and then on free funds. Normal ones have only the free funds above the
sub-limit. A limit counts the payments of the classes that it binds, less all receipts.
"""

from typing import Any

from netsim.compiled import part
from netsim.model.classes import HIGH, NORMAL, URGENT


@part
def has_class(classes: int, grade: int) -> bool:
    return bool(classes >> grade & 1)


@part
def capacity(claims: Any, available: int, grade: int, bound: int) -> int:
    """The largest single payment of that class."""
    if grade == HIGH:
        available -= claims.reserved_urgent
    elif grade == NORMAL:
        available -= max(claims.reserved_urgent + claims.reserved_high, claims.sub_limit)
    if has_class(bound, grade):
        available = min(available, claims.headroom)
    return max(available, 0)


@part
def tally(sender: Any, receiver: Any, grade: int, amount: int) -> None:
    """Add a payment to the set that is being tried. A negative amount takes it out again."""
    receiver.receipts += amount
    if grade == URGENT:
        sender.urgent += amount
    elif grade == HIGH:
        sender.high += amount
    else:
        sender.normal += amount


@part
def forget(claims: Any) -> None:
    claims.urgent = claims.high = claims.normal = claims.receipts = 0


@part
def bound_value(claims: Any, bound: int) -> int:
    """Of the set's payments from this bank, those that limits bind."""
    value = claims.urgent if has_class(bound, URGENT) else 0
    value += claims.high if has_class(bound, HIGH) else 0
    return int(value + (claims.normal if has_class(bound, NORMAL) else 0))


@part
def affords(claims: Any, available: int, bound: int) -> bool:
    """Whether the bank can bear the set that has been tallied."""
    net = claims.urgent + claims.high + claims.normal - claims.receipts
    if net > max(available, 0) or bound_value(claims, bound) - claims.receipts > max(
        claims.headroom, 0
    ):
        return False
    net -= min(claims.urgent, claims.reserved_urgent)
    if claims.high + claims.normal and net > max(available - claims.reserved_urgent, 0):
        return False
    if not claims.normal:
        return True
    free = max(available - claims.reserved_urgent - claims.reserved_high, 0)
    whole = net + min(claims.urgent, claims.reserved_urgent)
    within_sub_limit = whole <= max(available - claims.sub_limit, 0)
    return bool(within_sub_limit and net - min(claims.high, claims.reserved_high) <= free)


@part
def draw(claims: Any, available: int, bound: int) -> None:
    """The tallied set is about to settle, so its reserves shrink and its limit moves."""
    free = max(available - claims.reserved_urgent - claims.reserved_high, 0)
    urgent, high = (
        min(claims.urgent, claims.reserved_urgent),
        min(claims.high, claims.reserved_high),
    )
    beyond_free = claims.urgent - urgent + claims.high - high - claims.receipts - free
    claims.reserved_urgent -= urgent
    claims.reserved_high = max(claims.reserved_high - high - max(beyond_free, 0), 0)
    claims.headroom += claims.receipts - bound_value(claims, bound)
    forget(claims)
