"""SWIFT MT103, MT202 and MT202 COV messages."""

import re
from collections import Counter
from collections.abc import Iterator

from netsim import InputError
from scenarios.files.formats.messages import Payment, bank_of
from scenarios.files.formats.stored import Stored
from scenarios.files.formats.text import decode, wide_encoding

TYPES = ("103", "202")
_TAGS = r"(?:\{[^{}]*\})*"
_MESSAGE = re.compile(
    r"[\s$\x00-\x1f]*\{1:[FAL](?P<service>\d\d)(?P<own>\w{12})(?P<number>\w*)\}\s*"
    r"(?:\{2:(?P<way>[IO])(?P<type>\d{3})(?P<route>[\w ]*)\}\s*)?"
    rf"(?:\{{3:(?P<user>{_TAGS})\}}\s*)?"
    rf"\{{4:(?P<body>[^{{}}]*-|{_TAGS})\}}(?:\s*\{{[5S]:{_TAGS}\}})*",
    re.ASCII,
)
_TIMES = {"FROTIME": "earliest", "TILTIME": "deadline", "REJTIME": "reject_at"}


def read_swift(file: Stored, skipped: Counter[str]) -> Iterator[Payment]:
    data = file.read()
    text = decode(data, wide_encoding(data) or "latin-1").utf8.decode()
    place, receipts = 0, {}
    while message := _MESSAGE.match(text, place):
        place = message.end()
        if (
            message["service"] == "21"
        ):  # The network's receipt comes before a message that was sent.
            receipts = {message["own"] + message["number"]: message["body"]}
        elif message["type"] in TYPES:
            yield _payment(message, receipts.pop(message["own"] + message["number"], ""))
        else:
            skipped[f"MT{message['type']}" if message["type"] else "unknown"] += 1
    if rest := re.compile(r"[^\s$\x00-\x1f]").search(text, place):
        line = text.count("\n", 0, rest.start()) + 1
        raise InputError(f"the message at line {line} is damaged or cut short. Export it again.")


def _payment(message: re.Match[str], receipt: str) -> Payment:
    user, route = message["user"] or "", message["route"]
    # Sequence B of a cover payment starts at field 50, and holds only the customers' transfer.
    body = re.split(r"\n:50[A-Z]?:", message["body"])[0]
    if message["way"] == "O":
        sender, receiver, stamp = route[10:22], message["own"], route[4:10] + route[:4]
    else:
        sender, receiver, stamp = message["own"], route[:12], _find(r"\{177:(\d{10})\}", receipt)
    value = re.search(r"(?m)^:32A:(\d{6})([A-Z]{3})(\d{1,15},\d{0,6}) *$", body)
    date, currency, amount = value.groups() if value else ("", "", "")
    times = {
        role: f"{found[1]}:{found[2]}{found[3]}"
        for code, role in _TIMES.items()
        if (found := re.search(rf"(?m)^:13C:/{code}/(\d\d)(\d\d)([-+]\d{{4}})", body))
    }
    return Payment(
        f"MT{message['type']} COV" if "{119:COV}" in user else f"MT{message['type']}",
        id=_find(r"\{121:([\w-]{1,36})\}", user) or _find(r"(?m)^:20:([^\n:]{1,16}) *$", body),
        value_date=_date(date),
        time=f"{_date(stamp)} {stamp[6:8]}:{stamp[8:]}" if re.fullmatch(r"\d{10}", stamp) else "",
        sender=bank_of(sender[:8] + sender[9:]),  # The ninth character names a terminal.
        receiver=bank_of(receiver[:8] + receiver[9:]),
        amount=amount.replace(",", ".").rstrip("."),
        currency=currency,
        status="rejected" if "{451:1}" in receipt else "",
        **times,
    )


def _date(digits: str) -> str:
    century = "19" if digits[:2] >= "80" else "20"
    return f"{century}{digits[:2]}-{digits[2:4]}-{digits[4:6]}" if digits else ""


def _find(pattern: str, text: str) -> str:
    return found[1] if (found := re.search(pattern, text)) else ""
