"""One small file of payments, what it must read as, and ways to vary it."""

import io

import openpyxl
import pandas as pd

import scenarios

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


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def typed_frame():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype=str, keep_default_na=False)
    return frame.assign(
        date=pd.to_datetime(frame["date"]),
        time=pd.to_timedelta(frame["time"]),
        amount=frame["amount"].astype(float),
    )
