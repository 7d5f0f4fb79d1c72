"""The paper's tables and figures in a terminal."""

from collections.abc import Sequence

from scenarios.cli.terminal import say, show_table
from scenarios.studies.paper import TABLE_5, TABLE_6, Reproduction
from scenarios.wording import count, figure


def show_reproduction(found: Reproduction) -> None:
    say(f"Means of {count(found.days, 'day')}, seed {found.seed}. The paper's are in brackets.")
    for title, table, symbols, digits in (
        (
            "Table 5: total, liquidity and clearing cost",
            found.table_5,
            dict(zip("VLC", TABLE_5, strict=True)),
            1,
        ),
        (
            "Table 6: clearing time, maximum debt, Bank 1's backlog",
            found.table_6,
            dict(zip("δMH", TABLE_6, strict=True)),
            2,
        ),
    ):
        rows = [
            [
                f"{'I' * row['process']}, {row['setup']}, {row['liquidity']}",
                row["policy"],
                *(
                    f"{row[m]:.{digits}f} ({row[f'{m}_printed']:.{digits}f})"
                    for m in symbols.values()
                ),
            ]
            for row in table.to_dict("records")
        ]
        _titled(title, ["process, K, β_l", "policy", *symbols], rows, left=2)
    differing = found.table_6.dropna(subset="cycles").query("cycles != cycles_printed")
    columns = ["process", "setup", "liquidity", "cycles", "cycles_printed"]
    _titled(
        "Fluid schedules that differ",
        ["process", "K", "β_l", "ours", "printed"],
        differing[columns].astype(str).to_numpy().tolist(),
    )
    middle = found.figure_1.query("period == 6 and net_position >= 0").iloc[::3]
    _titled(
        "Figure 1: two-banks in period 6, the total debt from which it clears",
        ["panel", "net position", "clears from"],
        [
            [row["panel"], figure(row["net_position"]), figure(row["clears_from"])]
            for row in middle.to_dict("records")
        ],
    )
    first = found.figure_2.drop_duplicates("cycle")
    _titled(
        "Figure 2: Payments Canada's best cycle, in periods",
        ["cycle", "from set-up cost"],
        [[str(row["cycle"]), figure(row["setup_from"])] for row in first.to_dict("records")],
    )
    _titled(
        "Break points of the case study",
        ["", "set-up cost", "printed before", "printed after"],
        [
            [change, f"{setup:,.1f}", *map(figure, printed)]
            for change, setup, *printed in found.break_points.to_numpy()
        ],
    )


def _titled(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1
) -> None:
    say()
    say(title)
    show_table(header, rows, left)
