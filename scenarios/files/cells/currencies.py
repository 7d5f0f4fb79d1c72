"""Whether the signs and codes in a file all mean one currency."""

from collections.abc import Iterable

_CODES = {
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "₩": "KRW",
    "US$": "USD",
    "C$": "CAD",
    "CA$": "CAD",
    "A$": "AUD",
    "S$": "SGD",
    "R$": "BRL",
    "HK$": "HKD",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "RS": "INR",
    "FT": "HUF",
    "FR": "CHF",
    "$": "USD CAD AUD NZD SGD HKD MXN CLP ARS COP",
    "¥": "JPY CNY",
    "KR": "SEK NOK DKK ISK",
}


def could_be_one(written: Iterable[str]) -> bool:
    marks = [mark.upper().rstrip(".") for mark in written if mark]
    return not marks or bool(set.intersection(*(set(_CODES.get(m, m).split()) for m in marks)))
