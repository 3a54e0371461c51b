"""The commands, gathered under one name."""

from importlib import import_module
from typing import Annotated

import typer

from verify.cli.exits import guarded
from verify.cli.helptext import Grouped

COMMANDS = (
    *("read", "solve", "check", "compile", "linearity", "verify", "explain", "audit"),
    *("lattice", "lemmas", "generate", "experiment", "export"),
)


def run(arguments: list[str]) -> None:
    def show_version(asked: bool) -> None:
        if asked:
            from importlib.metadata import version

            print(f"llp-toolkit {version('llp-toolkit')}")
            raise typer.Exit

    option = typer.Option("--version", callback=show_version, is_eager=True, help="Show the version and exit.")

    def root(version: Annotated[bool, option] = False) -> None:
        """Find a stable matching under your own rules, and have Z3 and CP-SAT confirm it.

        A solution is a stable matching that meets your constraints. The least is the one best for the side that
        applies: the students, residents or men. To begin, try llp check --students FILE --schools FILE.

        Exit codes: 0 found or holds, 1 a definite no, 2 bad input, 3 undecided, 4 a bug in the toolkit.
        """

    is_named = bool(set(arguments[:1]) & set(COMMANDS))
    app = typer.Typer(
        add_completion=not is_named,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(root)
    # Loading only the command in hand keeps a small run short.
    for name in arguments[:1] if is_named else COMMANDS:
        app.command(name, cls=Grouped)(guarded(import_module(f"verify.cli.commands.{name}").command, name))
    app(arguments, prog_name="llp")
