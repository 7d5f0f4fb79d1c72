"""ISO 20022 payments (pacs.008, pacs.009 and pacs.004), streamed from XML."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from netsim import InputError
from scenarios.files.formats.messages import Payment, bank_of
from scenarios.files.formats.stored import Stored
from scenarios.files.formats.text import wide_encoding
from scenarios.files.options import check_limit

MAX_TRANSACTION_CHARACTERS = 10_000_000
TYPES = {
    "FIToFICstmrCdtTrf": "pacs.008",
    "pacs.008.001.01": "pacs.008",
    "FICdtTrf": "pacs.009",
    "FinInstnCdtTrf": "pacs.009",
    "pacs.009.001.01": "pacs.009",
    "PmtRtr": "pacs.004",
    "pacs.004.001.01": "pacs.004",
}
"""By the name of a message's element, in every version."""
_PARTS = ("GrpHdr", "CdtTrfTxInf", "TxInf")
_DECLARATION = re.compile(r"\ufeff?<\?xml\s[^>]*>")


def read_iso20022(file: Stored, skipped: Counter[str]) -> Iterator[Payment]:
    header: dict[str, str] = {}
    transactions = 0
    for element in _elements(file):
        name, within = _name(element), TYPES.get(_name(element.getparent()))
        if name == "GrpHdr" and within:
            header = _fields(element)
        elif name in _PARTS and within:
            transactions += 1
            yield _payment(within, header | _fields(element))
        elif name in TYPES:
            if not transactions:  # Such as the return of a whole group, which becomes a bad row.
                yield _payment(TYPES[name], header)
            header, transactions = {}, 0
        elif name == "Document" and len(element) and _name(element[-1]) not in (*TYPES, name):
            kind = re.search(r"[a-z]{4}\.\d{3}", element[-1].tag)
            if kind or not any(_name(each) == name for each in element.iterdescendants()):
                skipped[kind[0] if kind else "unknown"] += 1


def _payment(kind: str, fields: dict[str, str]) -> Payment:
    def first(*names: str) -> str:
        return next((fields[name][:60] for name in names if fields.get(name)), "")

    return Payment(
        kind,
        id=first("UETR", "InstrId", "RtrId", "TxId"),
        value_date=first("IntrBkSttlmDt")[:10] or first("CreDtTm")[:10],
        time=first("CreDtTm"),
        sender=first("InstgAgt"),
        receiver=first("InstdAgt"),
        amount=first("RtrdIntrBkSttlmAmt" if kind == "pacs.004" else "IntrBkSttlmAmt"),
        currency=first("Ccy"),
        priority=first("SttlmPrty"),
        earliest=first("FrTm"),
        deadline=first("TillTm"),
        reject_at=first("RjctTm"),
        settled=first("DbtDtTm", "CdtDtTm"),
    )


def _fields(part: Any) -> dict[str, str]:
    """Of its own children only, so that a transfer inside a cover payment is passed over."""
    fields: dict[str, str] = {}
    for child in part:
        name = _name(child)
        if name in ("PmtId", "SttlmTmReq", "SttlmTmIndctn"):
            fields |= {_name(each): (each.text or "").strip() for each in child}
        elif name in ("InstgAgt", "InstdAgt"):
            found = {_name(each): (each.text or "").strip() for each in child.iter()}
            bic = found.get("BICFI") or found.get("BIC")
            fields[name] = bank_of(bic) if bic else found.get("MmbId", "")
        elif not len(child):
            fields[name] = (child.text or "").strip()
            if name in ("IntrBkSttlmAmt", "RtrdIntrBkSttlmAmt"):
                fields["Ccy"] = child.get("Ccy", "")
    return fields


def _name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _elements(file: Stored) -> Iterator[Any]:
    """Each message and each of its parts, as it ends. What has been read is then let go."""
    from lxml import etree

    parser: Any = etree.XMLPullParser(
        tag=[f"{{*}}{name}" for name in (*TYPES, *_PARTS, "Document", "file")],
        events=("start", "end"),
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    # One root lets documents follow each other. No document type can be declared inside it.
    parser.feed("<file>")
    _, root = next(parser.read_events())
    held = 0
    try:
        for text in _texts(file):
            if "<!DOCTYPE" in text:
                raise InputError(
                    "it has a document type declaration, which no payment message has. Remove it."
                )
            parser.feed(_DECLARATION.sub("", text))
            held += len(text)
            for event, element in parser.read_events():
                if event == "end" and element is not root:
                    held = 0
                    yield element
            held *= _let_go(root)
            check_limit(held, MAX_TRANSACTION_CHARACTERS, "characters in one transaction")
        parser.feed("</file>")
        parser.close()
    except etree.XMLSyntaxError as error:
        # The parser's own words may quote the document, and so a customer.
        cause = "nested more than 256 deep" if "depth" in str(error) else "damaged or cut short"
        raise InputError(f"its XML is {cause} at line {error.lineno}. Export it again.") from None


def _let_go(element: Any) -> bool:
    """Drop all that is complete. Returns whether a transaction may still be coming in."""
    while len(element):
        if _name(element) in _PARTS:
            return True
        del element[:-1]
        element = element[-1]
    return False


def _texts(file: Stored) -> Iterator[str]:
    """In blocks that end between tags."""
    head = file.head()
    declared = re.match(
        rb"""\s*<\?xml[^>]*encoding=["']((?i:iso-8859-[1-9]|windows-125\d))""", head
    )
    encoding = wide_encoding(head) or (declared[1].decode() if declared else "utf-8")
    try:
        decoder, rest = codecs.getincrementaldecoder(encoding)(errors="replace"), ""
    except LookupError:
        raise InputError(f"its XML has the unknown encoding {encoding}.") from None
    for block in file.blocks():
        text = rest + decoder.decode(block)
        end = text.rfind(">") + 1 or len(text)
        text, rest = text[:end], text[end:]
        yield text
    yield rest.rstrip("\x1a\0")
