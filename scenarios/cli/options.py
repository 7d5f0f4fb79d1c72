"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioName = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A built-in name (see `netsim list`), a TOML file, a payments file or a summary.json.",
    ),
]
PolicyNames = Annotated[
    list[str] | None, Option(metavar="P,Q,...", help="Names, with any options, or FILE.py:NAME.")
]
Days = Annotated[int | None, Option(metavar="N", help="How many days to simulate.")]
Seed = Annotated[int | None, Option(metavar="N", help="The seed of all random numbers.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a scenario key, as in costs.setup=8."),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the results to this folder.")]
Format = Annotated[
    str, Option("--format", metavar="csv|parquet", help="Of the tables under --out.")
]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a report with charts.")]
Workers = Annotated[int, Option(metavar="N", help="How many processes to run on.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Of a Dask cluster to run on.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object in place of the tables.")]


def listed(policies: list[str] | None) -> str | None:
    """--policies may be given more than once."""
    return ",".join(policies) if policies else None
