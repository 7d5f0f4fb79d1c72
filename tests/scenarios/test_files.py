"""However a file was saved, it reads as the clean one does, or the message names the cause."""

import datetime
import gzip
import io
import json
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import scenarios
from netsim import InputError, NetsimWarning
from scenarios.files.formats import delimited, frames

SG = "Société Générale"
CLEAN = f"""\
id,date,time,sender,receiver,amount
1,2026-03-02,08:00:00,007,NA,1234567.5
2,2026-03-02,20:00:05,NA,1E5,0.25
3,2026-03-13,09:30:00,{SG},007,1000
"""
EXPECTED = [
    ("2026-03-02", "08:00:00", "007", "NA", 1234567.5),
    ("2026-03-02", "20:00:05", "NA", "1E5", 0.25),
    ("2026-03-13", "09:30:00", SG, "007", 1000),
]
HEADER, *ROWS = (line.split(",") for line in CLEAN.splitlines())


def clock(times):
    return [str(time).removeprefix("0 days ") for time in times]


def read(source, **options):
    table = scenarios.read_payments(source, **options)
    rows = table.assign(time=clock(table["time"]))[["date", "time", "sender", "receiver", "amount"]]
    return sorted(rows.itertuples(index=False, name=None))


def with_columns(delimiter=";", **columns):
    table = dict(zip(HEADER, zip(*ROWS, strict=True), strict=True)) | columns
    table = {name: cells for name, cells in table.items() if cells}
    return "\n".join(
        delimiter.join(row) for row in [list(table), *zip(*table.values(), strict=True)]
    )


def headed(header):
    return "\n".join([header, *CLEAN.splitlines()[1:]])


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "gzipped": gzip.compress(CLEAN.replace(",", "\t").encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "a repeated header": CLEAN.replace("\n3,", f"\n{','.join(HEADER)}\n3,"),
    "a dash for no cents": with_columns(amount=["1234567.5", "0.25", "Fr. 1'000.-"]),
    "tabs": with_columns("\t"),
    "pipes": with_columns("|"),
    "sep= line": "sep=~\n" + with_columns("~"),
    "title rows": 'Payments, by date; "draft\n\nFrom,March\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n"),
    "rows out of order": "\n".join(CLEAN.splitlines()[i] for i in (0, 3, 2, 1)),
    "extra columns": with_columns(
        memo=['"two\nlines"', "", 'a 5" disk'], day=["Mon", "Mon", "Fri"]
    ),
    "short and padded rows": headed("id,date,time,sender,receiver,amount,memo").replace(
        "0.25", "0.25,,,"
    ),
    "quoted, with spaces": "\n".join(
        " , ".join(f'"{cell}"' for cell in row) for row in [HEADER, *ROWS]
    ),
    "headers in any case": headed(" ID , Date,TIME ,Sender,RECEIVER, Amount (EUR)"),
    "PSSimPy": headed("id,day,time,sender_account,recipient_account,amount"),
    "from and to": headed("ID,date,time,from,to,value"),
    "payer and payee": headed("id,date,time,payer,payee,value"),
    "debtor and creditor": headed("id,date,time,Debtor,Creditor,amount"),
    "decimal commas": with_columns(amount=["1234567,5", "0,25", "1000"]),
    "thousands points": with_columns(amount=["1.234.567,50", "0,25", "1.000"]),
    "thousands commas": with_columns(",", amount=['"1,234,567.50"', ".25", '"1,000"']),
    "spaces and apostrophes": with_columns(amount=["1\xa0234\xa0567,5", "0,25", "1'000"]),
    "lakhs": with_columns(amount=["12,34,567.5", "0.25", "1,000"]),
    "currency signs": with_columns(amount=["€1,234,567.50", "0.25 €", "EUR 1,000"]),
    "scientific": with_columns(amount=["1.2345675E+06", "2.5e-1", "1e3"]),
    "short times": with_columns(time=["8:00", "20:00:05.000", "9:30"]),
    "AM and PM": with_columns(time=["8:00 AM", "8:00:05\u202fPM", "9:30 a.m."]),
    "six digits": with_columns(time=["080000", "200005", "93000"]),
    "fractions of a day": with_columns(time=["0.333333", "0.833391203703704", "0,3958333"]),
    "day first": with_columns(date=["02/03/2026", "2/3/2026", "13/03/26"]),
    "month first": with_columns(date=["03/02/2026", "3/2/2026", "03/13/2026"]),
    "named months": with_columns(date=["2 Mar 2026", "Monday, March 2, 2026", "13-Mar-26"]),
    "serial dates": with_columns(date=["46083", "20260302", "46094"]),
    "timestamps": with_columns(
        date=None,
        time=None,
        timestamp=["2026-03-02T08:00", "2026-03-02 20:00:05", "13.03.2026 9:30 AM"],
    ),
    "timestamps as the date": with_columns(
        time=None, date=["46083.3333333", "20260302T200005", "2026/03/13 09:30"]
    ),
    "summer time": with_columns(
        date=None,
        time=["2026-03-02T08:00+01:00", "2026-03-02T20:00:05+0100", "2026-03-13T09:30+02"],
    ),
    "mixed offsets": with_columns(
        date=None, time=["2026-03-02T08:00Z", "2026-03-03T05:00:05+09:00", "2026-03-13T09:30 UTC"]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file(write, form):
    assert read(write("day.csv", FORMS[form])) == EXPECTED


def typed_frame():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype=str, keep_default_na=False)
    return frame.assign(
        date=pd.to_datetime(frame["date"]),
        time=pd.to_timedelta(frame["time"]),
        amount=frame["amount"].astype(float),
    )


def test_frames_and_parquet_read_as_the_clean_file(write):
    frame = typed_frame()
    stamped = frame.assign(
        time=(frame["date"] + frame["time"]).dt.tz_localize("Europe/Paris")
    ).drop(columns="date")
    exact = frame.assign(amount=[Decimal("1234567.500"), Decimal("0.250"), Decimal("1000.000")])
    for table in (frame, stamped.set_index("time"), exact.astype({"sender": "category"})):
        table.to_parquet("day.parquet")
        assert read(table) == read("day.parquet") == EXPECTED
    assert read(frame.assign(amount=["1.234.567,5", 0.25, 1000])) == EXPECTED


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SHEET = [
    [],
    [None, "Extract"],
    [None, *HEADER],
    [None, 1, datetime.date(2026, 3, 2), datetime.time(8), "007", "NA", 1234567.5],
    [None, 2, "2026-03-02", 72005 / 86400, "NA", "1E5", "0,25"],
    [],
    [None, 3, datetime.datetime(2026, 3, 13), "9:30", SG, "007", 1000],
]


def test_a_workbook_reads_as_the_clean_file_from_the_sheet_that_fits(netsim):
    assert read(workbook("day.xlsx", Notes=[["Read me"]], March=SHEET)) == EXPECTED
    assert "is cheapest" in netsim("compare day.xlsx --policies rtgs,end-of-day").stdout
    with pytest.raises(InputError, match=r"'March' and 'April'.*read\.sheet"):
        read(workbook("two.xlsx", March=SHEET, April=SHEET))
    assert read("two.xlsx", sheet="April") == EXPECTED
    with pytest.raises(InputError, match="row 8: it looks like a totals row"):
        read(
            workbook(
                "sum.xlsx", March=[*SHEET, [None, "Total", None, None, None, None, 1235567.75]]
            )
        )


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Банк Москвы", "cp1251"), ("Bank Śląski Łódź", "cp1250"), ("みずほ銀行", "cp932")],
)
def test_other_code_pages_are_found_and_stated(write, name, code_page):
    loaded = scenarios.load(write("day.csv", CLEAN.replace(SG, name).encode(code_page)))
    assert name in loaded.system.network.banks
    assert "read.encoding" in loaded.assumptions[0]


AMBIGUOUS = [
    (
        with_columns(date=["26-03-02", "26-03-02", "26-03-03"]),
        "year first or last",
        {"date_order": "year-first"},
        0,
        "2026-03-02",
    ),
    (
        with_columns(time=["30000", "32400", "45000"]),
        "read.times",
        {"times": "seconds"},
        1,
        "08:20:00",
    ),
    (
        with_columns(amount=["1.234", "5", "1.000"]),
        "'1.234' is 1.234 .* 1234 .*read.decimal",
        {"decimal": ","},
        4,
        1234,
    ),
    (
        with_columns(",", amount=['"1,234"', "5", "6"]),
        "line 2.*read.decimal",
        {"decimal": "."},
        4,
        1234,
    ),
    (
        with_columns(date=["02/03/2026"] * 3),
        "read.date_order",
        {"date_order": "month-first"},
        0,
        "2026-02-03",
    ),
    (
        CLEAN.replace("NA,1E5", "Na,1E5"),
        "'NA' and 'Na'.*read.similar_names",
        {"similar_names": "merge"},
        3,
        "NA",
    ),
    (
        CLEAN.replace("NA,1E5", "N A,1E5"),
        "only in case or spaces",
        {"similar_names": "keep"},
        3,
        "NA",
    ),
    (
        CLEAN.replace("\n2,", "\n1,"),
        "line 3: the id '1' is repeated.*read.repeated_ids",
        {"repeated_ids": "keep"},
        4,
        1234567.5,
    ),
    (
        with_columns(payer=["X", "Y", "Z"], sender=None, debtor=list("UVW")),
        "read.columns.sender",
        {"columns": {"sender": "Debtor"}},
        2,
        "U",
    ),
    (
        headed("id,date,time,Von,An,amount"),
        "read.columns.sender=HEADER",
        {"columns": {"sender": "von", "receiver": "An"}},
        2,
        "007",
    ),
    (
        with_columns(time=["07:00Z", "20:00", "09:30"]),
        "read.timezone",
        {"timezone": "Europe/Paris"},
        1,
        "08:00:00",
    ),
]


@pytest.mark.parametrize(
    ("content", "message", "options", "column", "value"),
    AMBIGUOUS,
    ids=[str(case[2]) for case in AMBIGUOUS],
)
def test_what_can_be_read_two_ways_names_the_setting_that_settles_it(
    write, content, message, options, column, value
):
    with pytest.raises(InputError, match=message):
        read(write("day.csv", content))
    assert read("day.csv", **options)[0][column] == value


def test_a_column_mapping_on_the_command_line(netsim, write):
    write("day.csv", headed("id,date,time,Von,An,Betrag"))
    columns = ("sender=Von", "receiver=An", "amount=Betrag")
    mapping = " ".join(f"--set read.columns.{column}" for column in columns)
    assert "3 payments, 1,235,567.75" in netsim(f"check day.csv {mapping}").stdout


@pytest.mark.parametrize(
    "columns", [{"amount": ["$1", "€2", "$3"]}, {"currency": ["USD", "EUR", "usd"]}]
)
def test_one_currency_at_a_time(write, columns):
    with pytest.raises(InputError, match=r"more than one currency.*read\.currency"):
        read(write("day.csv", with_columns(**columns)))
    with pytest.warns(NetsimWarning, match="1 bad row set aside"):
        assert len(read("day.csv", currency="USD", set_aside="other.csv")) == 2


BAD = """\
Title
time,sender,receiver,amount,memo
08:00,A,B,-5,"two
lines"

08:00,A,B,,kept
08:00,A,A,5,
noon,A,B,5,
08:00,,B,5,
08:00,A,B,5 m,
08:00,A,B,1,234,5
08:00,A,B,(7),
09:00,A,B,40,
Total,,,45,
"""
CAUSES = {
    3: "the amount '-5' is negative",
    6: "the amount is missing",
    7: "'A' is paying itself",
    8: "'noon' has no time",
    9: "the sender is missing",
    10: "the amount '5 m' is not a number",
    11: "it has more cells than the header",
    12: "the amount '(7)' is negative",
    14: "it looks like a totals row",
}


def test_bad_rows_are_listed_together_by_the_lines_that_the_user_sees(netsim, write):
    message = netsim(f"run {write('bad.csv', BAD)}", status=2).stderr
    assert all(f"line {line}: {cause}" in message for line, cause in CAUSES.items())
    assert "read.set_aside" in message
    write("many.csv", BAD + "08:00,A,A,1,\n" * 100)
    many = netsim("run many.csv", status=2).stderr
    assert "109 bad rows" in many
    assert "and 89 more" in many


def test_bad_rows_set_aside_are_counted_and_written_out_whole(netsim, write):
    result = netsim(f"run {write('bad.csv', BAD)} --set read.set_aside=aside.csv --json --out out")
    printed, aside = json.loads(result.stdout), pd.read_csv("aside.csv", dtype=str)
    assert printed["policies"]["fluid"]["settled_value"]["mean"] == 40
    assert printed["rows_set_aside"] == 9
    assert "9 bad rows set aside" in result.stderr
    assert aside["line"].astype(int).tolist() == list(CAUSES)
    assert aside["memo"][:2].tolist() == ["two\nlines", "kept"]
    assert Path("out/set_aside.csv").read_bytes() == Path("aside.csv").read_bytes()
    assert "replace an input" in netsim("run bad.csv --set read.set_aside=bad.csv", status=2).stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (CLEAN.replace("1E5", "#N/A"), "line 3: '#N/A' is a spreadsheet's"),
        ("time,from,to,value,note\n08:00,A,B,5\n09:00,A,B,1,234.50", "line 3: it has more cells"),
        (
            with_columns(time=["2026-03-09 08:00", "09:00", "09:00"]),
            "line 2: its timestamp is 7 days",
        ),
        (CLEAN.splitlines()[0], "no rows"),
        (CLEAN.replace("007,NA", '"007,NA'), "line 2 has a stray quote"),
        (CLEAN.encode().replace(b"NA,1E5", b"N\xff,1E5"), "line 3 is not utf-8"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (b"PK\x03\x04 broken", "not a workbook"),
        (b"PAR1 broken", "damaged"),
        (with_columns(date=["13/03/2026", "03/13/2026", "1/1/2026"]), "has the day first"),
        (with_columns(date=["2026-02-30", "2026-03-02", ""]), "line 2: '2026-02-30' is not a date"),
        (with_columns(amount=["1,5", "2.25", "3.75"]), "line 2: the amount '1,5' is not a number"),
        (with_columns(priority=["1", "high", ""]), "line 3: the priority 'high'"),
        (CLEAN + "4,2026-03-13,23:00,TOTAL,ALL,1235567.75", "line 5: it looks like a totals row"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read(write("day.csv", content))


def test_a_bank_may_be_called_total(write):
    assert len(read(write("day.csv", CLEAN.replace("1E5", "Total")))) == 3


def test_more_decimals_than_the_currency_are_rounded_half_up(write):
    write("day.csv", with_columns(",", amount=["2.675", "1000.004", "0.125"]))
    with pytest.warns(NetsimWarning, match="rounding"):
        assert scenarios.run("day.csv", "rtgs").payments["amount"].tolist() == [2.68, 1000, 0.13]


def test_fractions_of_a_second_are_kept(write):
    assert (
        read(write("day.csv", CLEAN.replace("08:00:00", "08:00:05.250")))[0][1] == "08:00:05.250000"
    )


NIGHTS = [
    ("2026-03-02", "22:00:00"),
    ("2026-03-02", "1 days 00:30:00"),
    ("2026-03-03", "23:30:00"),
    ("2026-03-03", "1 days 01:00:00"),
]


@pytest.mark.parametrize("hours", [{}, {"day.open": "21:00", "day.close": "03:00"}])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (
            "timestamp",
            ["2026-03-02 22:00", "2026-03-03 00:30", "2026-03-03 23:30", "2026-03-04 01:00"],
        ),
        (
            "date,time",
            ["2026-03-02,22:00", "2026-03-03,00:30", "2026-03-03,23:30", "2026-03-04,01:00"],
        ),
        (
            "date,time",
            ["2026-03-02,22:00", "2026-03-02,00:30", "2026-03-03,23:30", "2026-03-03,01:00"],
        ),
        (
            "date,time",
            ["2026-03-02,22:00", "2026-03-02,24:30", "2026-03-03,23:30", "2026-03-03,25:00"],
        ),
    ],
)
def test_a_business_day_may_run_past_midnight(write, hours, header, cells):
    write(
        "day.csv",
        "\n".join([f"{header},sender,receiver,amount", *(f"{cell},A,B,1" for cell in cells)]),
    )
    payments = scenarios.run("day.csv", "rtgs", set=hours).payments
    assert list(zip(payments["date"], clock(payments["submitted"]), strict=True)) == NIGHTS


@given(
    st.lists(
        st.text(st.sampled_from("=+-@'\",;\t\n<>[]é0 A"), min_size=1, max_size=6).map(
            lambda t: f"{t}x".strip()
        ),
        min_size=2,
        max_size=2,
        unique=True,
    )
)
@settings(max_examples=40, suppress_health_check=list(HealthCheck))
def test_any_name_survives_our_csv_and_is_no_formula_in_it(write, names):
    flow = {"kind": "constant", "net_positions": dict(zip(names, (1.125, -1.125), strict=True))}
    keys = {
        "decimals": 3,
        "day": {"periods": 1},
        "costs": dict.fromkeys(["setup", "liquidity", "coordination"], 1),
    }
    scenarios.run(keys | {"flows": [flow]}, "rtgs", out="out")
    assert read("out/payments.csv", similar_names="keep") == [("1", "08:00:00", *names, 1.125)]
    written = pd.read_csv("out/payments.csv", dtype=str)
    assert written["sender"][0][0] not in "=+-@\t"


def test_parquet_on_request_reads_back(netsim, write):
    netsim(f"run {write('day.csv', CLEAN)} --out out --format parquet")
    assert read("out/payments.parquet") == EXPECTED
    assert not list(Path("out").glob("*.csv"))


@pytest.mark.parametrize("command", ["run", "check", "run --set liquidity.balance.x=1"])
def test_markup_and_control_characters_do_nothing_in_a_terminal(netsim, write, command):
    write("day.csv", CLEAN.replace("NA", "[red]\x1b[2J\u202eX"))
    shown = netsim(f"{command} day.csv", status=2 * ("set" in command)).output
    assert "[red]\\x1b[2J\\u202eX" in shown
    assert "\x1b" not in shown


def test_accounts_give_results_by_owner(netsim, write):
    write(
        "day.csv",
        "sender_account,recipient_account,amount,time\na1,b1,4,08:00\na2,b1,5,08:10\nb1,a1,2,08:30\n",
    )
    write(
        "accounts.csv",
        "\ufeffid;owner;balance;posted_collateral\na1;A;1,5;2,5\na2;A;10;0\nb1;B;0;0\n",
    )
    printed = netsim(
        "run day.csv --policy plain-rtgs --set liquidity.accounts=accounts.csv --json --out out"
    ).stdout
    owners = json.loads(printed)["policies"]["plain-rtgs"]["owners"]
    assert (owners["A"]["settled_value"]["mean"], owners["A"]["opening_liquidity"]["mean"]) == (
        9,
        14,
    )
    assert pd.read_csv("out/owners.csv")["closing_balance"].tolist() == [4.5, 7]
    assert "3 banks" in netsim("check accounts.csv").stdout


def test_files_past_a_limit_are_refused_before_they_are_held(write, monkeypatch):
    with gzip.open("bomb.csv.gz", "wb", 9) as file:
        for _ in range(30):
            file.write(bytes(10_000_000))
    with zipfile.ZipFile("far.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", '<row r="1048576"><c r="XFD1048576"/></row>')
    monkeypatch.setattr(delimited, "MAX_ROWS", 2)
    monkeypatch.setattr(frames, "MAX_ROWS", 2)
    for source in (
        "bomb.csv.gz",
        "far.xlsx",
        write("day.csv", CLEAN),
        typed_frame(),
        write("big.toml", "#" * 20_000_001),
    ):
        with pytest.raises(InputError, match="which is the limit"):
            scenarios.load(source)


def test_a_business_day_may_open_on_its_eve(write):
    stamps = ["2026-03-03 17:00", "2026-03-02 19:00", "2026-03-03 09:00"]
    write("day.csv", with_columns(date=["2026-03-03"] * 3, time=stamps))
    assert scenarios.run("day.csv", "rtgs").payments["id"].tolist() == ["2", "3", "1"]


def test_midnight_in_a_workbook_is_a_time(write):
    stamps = [datetime.datetime(2026, 3, 2, 23), datetime.datetime(2026, 3, 3)]
    workbook(
        "day.xlsx",
        Sheet=[["time", "from", "to", "value"], *([stamp, "A", "B", 1] for stamp in stamps)],
    )
    assert [row[:2] for row in read("day.xlsx")] == [
        ("2026-03-02", "1 days 00:00:00"),
        ("2026-03-02", "23:00:00"),
    ]


def test_payments_and_accounts_share_one_currency(write):
    write("day.csv", "time,from,to,value\n08:00,A,B,$5")
    write("accounts.csv", "bank,balance\nA,€9\nB,€0")
    with pytest.raises(InputError, match="one currency"):
        scenarios.load("day.csv", set={"liquidity.accounts": "accounts.csv"})
