import os
import sys
import textwrap
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from constraints.errors import InputError, Place
from constraints.formats.files import require_writable
from solvers.verdict import counted
from verify import user_code
from verify.cli.exits import NO, UNDECIDED, YES
from verify.cli.options import Examples, Inputs, Json, Seed, Ties, Timeout
from verify.cli.terminal import emit, indented, progress

if TYPE_CHECKING:
    from verify.lemmas.laboratory import LemmaResult


def command(
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="By default, all.")] = None,
    examples: Examples = 100,
    exhaust: Annotated[
        int | None, Option(metavar="N", help="The most small cases to try first. 0 tries none, and more widens.")
    ] = None,
    seed: Seed = 0,
    prove: Annotated[bool, Option("--prove", help="Prove with symbolic preferences, for all sizes.")] = False,
    size: Annotated[int | None, Option(metavar="N", help="With --prove: for every market of this size.")] = None,
    spec: Annotated[str | None, Option(metavar="FILE", help="Try this one market, however large.")] = None,
    ties: Ties = None,
    file: Annotated[str | None, Option(metavar="FILE.py", help="Try the lemmas that this file defines.")] = None,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="DIR", help="Write counterexamples and proofs' steps here.")
    ] = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Test lemmas on small and generated markets, or prove them."""
    if output:  # The folder is made only when there is something to put in it.
        inside = Path(output, "lemma.llp")
        require_writable(next(path for path in (inside, *inside.parents) if os.path.exists(path.parent)))
    user_code.keep_hypothesis_out_of_the_working_directory()
    from verify.lemmas.laboratory import run_lemmas
    from verify.lemmas.lemma import Lemma

    own = {each.name: each for each in user_code.namespace(file).values() if isinstance(each, Lemma)} if file else {}
    if file and not own:
        raise InputError("this file defines no lemma", Place(file), "Put @lemma() above a function.")
    chosen = [own.get(name) or own.get(name.replace("_", "-"), name) for name in names or own]
    market = None if spec is None else Inputs(spec, ties=ties).spec()
    with progress("lemmas" if prove or spec else "markets") as tell, redirect_stdout(sys.stderr):
        found = run_lemmas(
            chosen,
            examples=examples,
            seed=seed,
            prove=prove,
            size=size,
            spec=market,
            ties=ties,
            timeout=timeout,
            progress=tell,
            exhaust=exhaust,
            output=output,
        )
    against = sum(result.status not in (result.expected, "unknown") for result in found)
    unknown = sum(result.status == "unknown" for result in found)
    total = f"{len(found) - against - unknown} as expected, {against} against expectation, {unknown} unknown."
    emit(as_json, {"lemmas": found, "seed": seed}, [*(line for result in found for line in _lines(result)), total])
    return NO if against else UNDECIDED if unknown else YES


def _lines(result: "LemmaResult") -> Iterator[str]:
    surprise = ", against expectation" if result.status not in (result.expected, "unknown") else ""
    expected = ", as expected" if result.status == result.expected == "refuted" else surprise
    yield f"{result.name}: {result.status} ({result.method}){expected}"
    guards = [f"Not vacuous: {'; '.join(result.guards)}."] if result.guards else []
    exhausted = [f"Exhausted: {result.exhausted}."] if result.exhausted and result.status != "refuted" else []
    verdicts = ", ".join(f"{prover} {verdict}" for prover, verdict in result.provers.items())
    provers = [f"Provers, on {counted(len(result.steps), 'step')}: {verdicts}."] if verdicts else []
    assumed = [f"Assumed: {each}." for each in result.assumptions]
    for text in (result.statement, result.finding, *exhausted, *provers, *assumed, *guards):
        yield from textwrap.wrap(text, 110, initial_indent="  ", subsequent_indent="  ")
    yield from (*indented(result.counterexample or ""), "")
