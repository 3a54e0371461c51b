"""The commands, gathered under one name."""

import re
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any, cast

import typer

from verify.cli.exits import guarded
from verify.cli.helptext import Grouped

COMMANDS = (
    *("read", "solve", "check", "compile", "linearity", "verify", "explain", "audit"),
    *("lattice", "lemmas", "generate", "experiment", "export"),
)


class _Advising(Grouped):
    """Says where a stray argument or option belongs."""

    allow_extra_args = True

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            rest: list[str] = super().parse_args(ctx, args)
        except Exception as error:  # Its class is Click's or Typer's own, by the version.
            if (option := getattr(error, "option_name", None)) and not _takes(self, option):
                commands = cast(Any, typer.main.get_command(_app(COMMANDS))).commands
                if others := [f"llp {name}" for name in COMMANDS if _takes(commands[name], option)]:
                    ctx.fail(f"llp {self.name} has no option {option}. It is for {', '.join(others)}.")
            raise
        if rest and not ctx.resilient_parsing:
            hint = "Put quotes round a value that has a space."
            if _takes(self, "--students") and re.search(r"\.[A-Za-z]+$", rest[0]):
                hint = "A SPEC is one file that has both sides. For two tables, give --students FILE --schools FILE."
                hint += " The matching goes in --result FILE." * _takes(self, "--result")
            ctx.fail(f"unexpected extra argument {rest[0]!r}. {hint}")
        return rest


def _takes(command: Any, option: str) -> bool:
    return any(option in each.opts for each in command.params)


def run(arguments: list[str]) -> None:
    # Loading only the command in hand keeps a small run short.
    _app(arguments[:1] if set(arguments[:1]) & set(COMMANDS) else COMMANDS)(arguments, prog_name="llp")


def _app(names: Sequence[str]) -> typer.Typer:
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

    app = typer.Typer(
        add_completion=len(names) > 1,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(root)
    for name in names:
        app.command(name, cls=_Advising)(guarded(import_module(f"verify.cli.commands.{name}").command, name))
    return app
