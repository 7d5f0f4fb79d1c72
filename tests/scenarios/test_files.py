import pytest

import scenarios
from netsim import InputError


def test_bad_rows_are_listed_together_by_line(write):
    rows = [
        "08:00,A,B,-5",
        "",
        "08:00,A,B,",
        "08:00,A,A,5",
        "noon,A,B,5",
        "08:00,,B,5",
        "08:00,A,B,x",
    ]
    write("bad.csv", "\n".join(["time,sender,receiver,amount", *rows]))
    with pytest.raises(InputError) as refusal:
        scenarios.read_payments("bad.csv")
    causes = ["2: the amount -5 is negative", "4: the amount is missing", "5: 'A' is paying itself"]
    for cause in [
        *causes,
        "6: 'noon' is not a time",
        "7: the sender is missing",
        "8: the amount 'x'",
    ]:
        assert f"line {cause}" in str(refusal.value)
