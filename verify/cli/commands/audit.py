import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from constraints.errors import InputError
from solvers.verdict import counted
from verify import user_code
from verify.cli.exits import NO, YES
from verify.cli.options import Examples, Forms, Json, Seed, Ties, words
from verify.cli.terminal import emit, indented, progress, to_json

if TYPE_CHECKING:
    from verify.programs.audit import Audit


def command(
    program: Annotated[list[str] | None, Argument(metavar="-- COMMAND...", help="The program to run.")] = None,
    function: Annotated[str | None, Option(metavar="MODULE:NAME", help="A Python function, in its place.")] = None,
    unequal: Annotated[bool, Option("--unequal", help="The sides may differ in size.")] = False,
    incomplete: Annotated[bool, Option("--incomplete", help="Lists may be incomplete, one-sided or empty.")] = False,
    start: Annotated[bool, Option("--start", help="Give a start vector.")] = False,
    constraints: Annotated[bool, Option("--constraints", help="Give constraints.")] = False,
    capacities: Annotated[bool, Option("--capacities", help="Give capacities.")] = False,
    reserves: Annotated[bool, Option("--reserves", help="Give groups, and seats reserved for them.")] = False,
    supervisors: Annotated[bool, Option("--supervisors", help="Give supervisors and their offers.")] = False,
    limits: Annotated[bool, Option("--limits", help="Give groups and attributes, and limits on them.")] = False,
    places: Annotated[bool, Option("--places", help="Give some men several places.")] = False,
    roommates: Annotated[bool, Option("--roommates", help="Give one pool of people; --unequal, odd numbers.")] = False,
    forms: Forms = "ordering,equality,forbid",
    ties: Ties = None,
    examples: Examples = 200,
    exhaust: Annotated[
        int | None, Option(metavar="N", help="The most small cases to try first, besides --examples.")
    ] = None,
    max_size: Annotated[int, Option(metavar="N", help="The most people on a side.")] = 6,
    seed: Seed = 0,
    timeout: Annotated[float, Option(metavar="SECONDS", help="A run that takes longer is a hang.")] = 10,
    as_json: Json = False,
) -> int:
    """Hunt for a market that someone's program gets wrong.

    The program reads a JSON market on standard input and prints {"matching": ...}.
    """
    user_code.keep_hypothesis_out_of_the_working_directory()
    from verify.programs.audit import audit

    if program and function:
        raise InputError("give a command or --function, not both")
    subject = user_code.NamedFunction(function) if function else program or []
    with progress("markets") as tell:
        found = audit(
            subject,
            unequal=unequal,
            incomplete=incomplete,
            start=start,
            constraints=constraints,
            capacities=capacities,
            reserves=reserves,
            supervisors=supervisors,
            limits=limits,
            places=places,
            roommates=roommates,
            forms=words(forms),
            ties=ties,
            examples=examples,
            max_size=max_size,
            seed=seed,
            timeout=timeout,
            progress=tell,
            exhaust=exhaust,
        )
    emit(as_json, found, _lines(found, f"{max_size} people" if roommates else f"{max_size} a side"))
    return YES if found.status == "passed" else NO


def _lines(found: "Audit", largest: str) -> Iterator[str]:
    if found.status == "passed":
        markets = f"{counted(found.tried, 'generated market')} of up to {largest}"
        yield f"Passed: right on {markets} (seed {found.seed}). That is not a proof."
        yield from textwrap.wrap(f"Exhausted: {found.exhausted}.", 110) if found.exhausted else ()
        return
    title = {"wrong": "a wrong answer", "unreadable": "unreadable output"}.get(found.kind or "", f"a {found.kind}")
    yield from (f"Failed: {title} on market {found.tried}, which shrinks to this spec.", "")
    yield from (*indented(found.counterexample or ""), "")
    yield f"Expected: {to_json({'matching': found.expected})}"
    if found.actual:
        yield f"Actual:   {_quoted(found.actual)}"
    yield from (_quoted(found.message or ""), f"The same options with --seed {found.seed} replay it.")


def _quoted(text: str) -> str:
    """No line of the program's own can pass for one of ours."""
    return text.replace("\n  ", "\n").replace("\n", "\n  ")
