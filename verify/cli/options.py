"""The options that commands share, and the reading of a spec from them."""

import inspect
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from typer import Argument, Option

from constraints.errors import InputError, InputWarning
from constraints.formats.catalogue import READ, load, load_tables, loads
from constraints.formats.files import decode, files_read
from constraints.language.objectives import Objective
from constraints.language.source import Source
from constraints.market import Market
from constraints.market.ties import RULES, Rule
from constraints.spec import Spec, posed
from verify.cli.streams import abbreviate
from verify.reports.verdict import one_sided_listings

Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Timeout = Annotated[float | None, Option("--timeout", metavar="SECONDS", help="Give up, as unknown, after this.")]
Greatest = Annotated[bool, Option("--greatest", help="Seek the greatest solution, which the women like best.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same run.")]
Start = Annotated[
    str | None, Option("--start", metavar="3,1,2", help="Search from these positions; or from some, as Paul=2.")
]
ResultFile = Annotated[
    str | None, Option("-o", "--output", metavar="FILE", help="Write the result: JSON if FILE ends in .json, else CSV.")
]
Output = Annotated[str | None, Option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")]
Ties = Annotated[str | None, Option("--ties", metavar="RULE", help=f"What ties mean: {RULES}.")]
Examples = Annotated[int, Option("--examples", metavar="N", help="How many markets to generate.")]
Forms = Annotated[
    str, Option("--forms", metavar="LIST", help="From: ordering, equality, forbid, married, bound, sum, implication.")
]


def choice(flag: str, choices: str, purpose: str = "") -> Any:
    """The library checks the value, and suggests a near one."""
    return Option(flag, metavar="NAME", help=f"{purpose} One of: {choices}.".strip())


Optimize = Annotated[str | None, choice("--optimize", ", ".join(get_args(Objective)), "Seek the best by an objective.")]


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


@dataclass(frozen=True)
class Inputs:
    """Its fields are the options of every command that reads a spec."""

    file: Annotated[str | None, Argument(metavar="SPEC", help="A spec or a market; - is standard input.")] = None
    extra: Annotated[
        list[str] | None, Option("-c", "--constraint", metavar="EXPR", help="Add a constraint. Repeatable.")
    ] = None
    men: Annotated[
        str | None,
        Option("--men", "--residents", "--students", metavar="FILE", help="The proposers' table, in place of SPEC."),
    ] = None
    women: Annotated[
        str | None, Option("--women", "--hospitals", "--schools", metavar="FILE", help="The receivers' table.")
    ] = None
    format: Annotated[str | None, choice("--format", ", ".join(READ), "Overrides detection.")] = None
    encoding: Annotated[str | None, Option("--encoding", metavar="NAME", help="For example cp1252.")] = None
    ties: Ties = None

    def spec(self, start: str | None = None, *outputs: str | None) -> Spec:
        """The spec to work on, provided that writing the `outputs` will lose none of its files."""
        return posed(self.as_given(start, *outputs))

    def as_given(self, start: str | None = None, *outputs: str | None) -> Spec:
        if self.ties is not None:
            Rule.parse(self.ties)
        with files_read() as read:
            spec = self._load()
        _protect(read, outputs)
        abbreviate((*spec.market.men, *spec.market.women))
        _warn_of_one_sided(spec.market)
        spec = spec.adding(Source(text, "-c") for text in self.extra or ())
        return (spec if start is None else spec.starting({})).under(self.ties).starting(_positions(start))

    def _load(self) -> Spec:
        if self.file is None and self.men is not None and self.women is not None:
            return load_tables(self.men, self.women, format=self.format, encoding=self.encoding)
        if self.file is None or self.men is not None or self.women is not None:
            raise InputError("give a SPEC, or else both --men FILE and --women FILE")
        if self.file == "-":
            return loads(decode(sys.stdin.buffer.read(), "<stdin>", self.encoding), format=self.format)
        return load(self.file, format=self.format, encoding=self.encoding)


def _protect(taken: set[str], outputs: Iterable[str | None]) -> None:
    """Refuses to write over an input, or twice to one file."""
    for output in filter(None, outputs):
        if os.path.realpath(output) in taken and (os.path.isfile(output) or not os.path.exists(output)):
            raise InputError(f"{output} is already an input or an output of this command", hint="Give another name.")
        taken.add(os.path.realpath(output))


def reads_spec(command: Callable[..., int]) -> Callable[..., int]:
    """Puts the fields of `Inputs` in place of a command's first parameter."""
    shared = inspect.signature(Inputs).parameters

    def run(**options: Any) -> int:
        return command(Inputs(**{name: options.pop(name) for name in shared}), **options)

    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*shared.values(), *own)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__doc__, run.__annotations__ = command.__doc__, {each.name: each.annotation for each in parameters}
    return run


def _positions(text: str | None) -> list[int] | dict[str, int] | None:
    if text is None:
        return None
    if "=" not in text and all(re.fullmatch(r"-?\d{1,18}", word) for word in words(text.strip(" ()[]"))):
        return list(map(int, words(text.strip(" ()[]"))))
    named = [re.fullmatch(r"\s*(.+?)\s*=\s*(-?\d{1,18})\s*", part) for part in text.split(",")]
    if not all(named):
        raise InputError(f"cannot read the start {text[:60]!r}", hint="Write it as 3,1,2 or as Peter=3,Ravi=2.")
    return {found[1]: int(found[2]) for found in named if found}


def _warn_of_one_sided(market: Market) -> None:
    count, examples = one_sided_listings(market, 2)
    if count:
        shown = "; ".join([f"{owner} lists {listed}" for owner, listed in examples] + ["…"] * (count > len(examples)))
        listings = "1 listing is" if count == 1 else f"{count:,} listings are"
        message = f"{listings} one-sided, and cannot lead to a match: {shown}"
        warnings.warn(message, InputWarning, stacklevel=2)
