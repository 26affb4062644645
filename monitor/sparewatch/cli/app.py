"""Finds the commands, and makes the command line of them."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from sparewatch import __version__


def _root(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Availability and redundancy figures from outage logs. Try `sparewatch demo` or `sparewatch analyze FILE`."""
    if version:
        print(f"sparewatch {__version__}")
        raise typer.Exit


def build_app(only: str | None = None) -> typer.Typer:
    """A command's module defines `command`: a function, or a Typer app where it has subcommands."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_root)
    names = sorted(path.stem for path in (Path(__file__).parent / "commands").glob("[a-z]*.py"))
    for name in [only] if only and only in names else names:
        command = import_module(f"sparewatch.cli.commands.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app
