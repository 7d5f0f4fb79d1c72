"""The `netsim` command. Heavy imports wait inside the commands, so that `--help` is quick."""

from scenarios.cli.commands import app, main

__all__ = ["app", "main"]
