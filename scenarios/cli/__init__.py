"""The `netsim` command. Heavy imports wait inside the commands, so that `--help` is quick."""

import typer

from scenarios.cli import data, learning, simulating, solving, studying

app = typer.Typer(
    help="Simulate an interbank payment network under clearing policies.",
    epilog="Start with: netsim compare payments-canada",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(simulating.list_names)
app.command()(simulating.run)
app.command()(simulating.compare)
app.command()(solving.solve)
app.command()(studying.sweep)
app.command()(studying.stress)
app.command()(solving.setup_range)
app.command()(solving.reproduce)
app.command()(data.check)
app.command()(data.generate)
app.command()(learning.learn)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"netsim {version('interbank-netsim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    app(prog_name="netsim")
