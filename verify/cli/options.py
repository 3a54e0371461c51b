"""The options that commands share, and the reading of a spec from them."""

import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from typer import Argument, Option

from constraints.cautions import caution_of_one_sided, heeded
from constraints.errors import InputError
from constraints.formats import catalogue
from constraints.formats.catalogue import READ
from constraints.formats.draft import mixes_sides
from constraints.formats.files import decode, files_read, require_writable
from constraints.formats.request import Request
from constraints.formats.results.placements import has_reserves
from constraints.goal import ANY, RELAXATIONS, relaxation
from constraints.language.objectives import Objective
from constraints.language.source import Source
from constraints.market.names import MEN, PEOPLE, PROJECTS, VOCABULARIES, WOMEN
from constraints.market.ties import RULES, Rule
from constraints.spec import Spec, posed
from solvers.mechanisms.scope import Mechanism, require_a_rule
from verify.cli.streams import abbreviate, standard_input
from verify.reports.reading import how_read

_WORDS = ("men", "residents", "students", PEOPLE), ("women", "hospitals", "schools", "projects")

Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Timeout = Annotated[float | None, Option("--timeout", metavar="SECONDS", help="Give up, as unknown, after this.")]
Greatest = Annotated[bool, Option("--greatest", help="Seek the greatest solution: the best for the schools, or women.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same run.")]
Start = Annotated[
    str | None,
    Option("--start", metavar="3,1,2", help="Search from these positions in the lists; or from some, as Paul=2."),
]
ResultFile = Annotated[
    str | None, Option("-o", "--output", metavar="FILE", help="Write the result: .json, .xlsx, or else CSV.")
]
Output = Annotated[str | None, Option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")]
Bom = Annotated[bool, Option("--bom", help="Mark a CSV as UTF-8, so that Excel reads its accents.")]
Examples = Annotated[int, Option("--examples", metavar="N", help="How many markets to generate.")]
Forms = Annotated[
    str, Option("--forms", metavar="LIST", help="From: ordering, equality, forbid, married, bound, sum, implication.")
]


def _completing(choices: str) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        return [name.removesuffix("SEED") for name in re.split(", | or ", choices) if name.startswith(incomplete)]

    return complete


def choice(flag: str, choices: str, purpose: str = "") -> Any:
    """The library checks the value, and suggests a near one."""
    described = f"{purpose} One of: {choices}.".strip()
    return Option(flag, metavar="NAME", help=described, autocompletion=_completing(choices))


Ties = Annotated[
    str | None, Option("--ties", metavar="RULE", help=f"What ties mean: {RULES}.", autocompletion=_completing(RULES))
]
Optimize = Annotated[
    str | None,
    choice("--optimize", ", ".join(get_args(Objective)), "Seek the best by an objective, or by several with commas."),
]
Relax = Annotated[
    str | None,
    Option(
        "--relax",
        metavar="WHAT",
        help=f"Find the nearest matching, by letting this give way: {RELAXATIONS}.",
        autocompletion=_completing(f"constraints, stability, {ANY}"),
    ),
]
ByMechanism = Annotated[str, choice("--mechanism", ", ".join(get_args(Mechanism)), "How seats are assigned.")]


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _table(flag: str, purpose: str) -> Any:
    return Option(flag, metavar="FILE", help=purpose, show_default=False)


def _layout(side: int, purpose: str) -> Any:
    return Option(*(f"--{word}-layout" for word in _WORDS[side]), metavar="TEXT", help=purpose)


@dataclass(frozen=True)
class Inputs:
    """Its fields are the options of every command that reads a spec."""

    file: Annotated[
        str | None, Argument(metavar="SPEC", help="A file with both sides' lists; - is standard input.")
    ] = None
    extra: Annotated[
        list[str] | None, Option("-c", "--constraint", metavar="EXPR", help="Add a constraint. Repeatable.")
    ] = None
    men: Annotated[str | None, _table("--men", "A table of those who apply, and their choices, in place of SPEC.")] = (
        None
    )
    women: Annotated[str | None, _table("--women", "A table of those applied to, with their seats, lists or both.")] = (
        None
    )
    students: Annotated[str | None, _table("--students", "As --men, and the output says students.")] = None
    schools: Annotated[str | None, _table("--schools", "As --women.")] = None
    residents: Annotated[str | None, _table("--residents", "As --men, and the output says residents.")] = None
    hospitals: Annotated[str | None, _table("--hospitals", "As --women.")] = None
    projects: Annotated[str | None, _table("--projects", "As --women, and the output says projects.")] = None
    people: Annotated[str | None, _table("--people", "Roommates' table, in place of SPEC.")] = None
    men_layout: Annotated[str | None, _layout(MEN, 'How to read it, as in "name=Pupil; keep=last".')] = None
    women_layout: Annotated[str | None, _layout(WOMEN, 'How to read it, as in "scores; capacity=Slots".')] = None
    capacities: Annotated[
        str | None, Option("--capacities", metavar="FILE", help="Names and capacities; or one number for all.")
    ] = None
    capacities_layout: Annotated[
        str | None, Option("--capacities-layout", metavar="TEXT", help='How to read it, as in "capacity=Slots".')
    ] = None
    priority: Annotated[
        str | None,
        Option("--priority", metavar="COLUMNS", help='How schools with no list rank, as in "gpa desc, age".'),
    ] = None
    supervisors: Annotated[str | None, _table("--supervisors", "A table of their capacities, lists or both.")] = None
    supervisors_layout: Annotated[
        str | None, Option("--supervisors-layout", metavar="TEXT", help='How to read it, as in "capacity=Load".')
    ] = None
    reserves: Annotated[str | None, _table("--reserves", "A table of reserved seats: school, group, seats, only.")] = (
        None
    )
    reserves_layout: Annotated[
        str | None, Option("--reserves-layout", metavar="TEXT", help='How to read it, as in "who=Category".')
    ] = None
    reserve: Annotated[
        list[str] | None, Option("--reserve", metavar="TEXT", help='Keep seats at each school: "25% for low_income".')
    ] = None
    limit: Annotated[
        list[str] | None, Option("--limit", metavar="TEXT", help='Cap a group at each school: "2 of each district".')
    ] = None
    places: Annotated[str | None, Option("--places", metavar="N", help="How many places each applicant takes.")] = None
    given: Annotated[
        list[str] | None,
        Option("--given", metavar="EXPR", help='A fact, as "forbid(Al, East)" or "married(Bo, West)". Repeatable.'),
    ] = None
    unranked_last: Annotated[
        str | None,
        Option(
            "--unranked-last", metavar="SIDE", help="That side accepts whomever it did not rank, tied in last place."
        ),
    ] = None
    strict: Annotated[bool, Option("--strict", help="Make each warning about the input an error.")] = False
    format: Annotated[str | None, choice("--format", ", ".join(READ), "Overrides detection.")] = None
    encoding: Annotated[str | None, Option("--encoding", metavar="NAME", help="For example cp1252.")] = None
    ties: Ties = None

    def table(self, side: int) -> tuple[str | None, str | None]:
        """A side's file, and its word if the option's name has one of the user's own."""
        given = [(file, word) for word in _WORDS[side] if (file := getattr(self, word)) is not None]
        if self.people is not None and any(getattr(self, word) for word in (*_WORDS[MEN][:-1], *_WORDS[WOMEN])):
            raise mixes_sides(None)
        if len(given) > 1:
            raise InputError(f"--{given[0][1]} and --{given[1][1]} are the same side: give one")
        file, word = given[0] if given else (None, None)
        return file, None if word == VOCABULARIES[0][side] else word

    @property
    def has_tables(self) -> bool:
        return any(self.table(side)[0] is not None for side in (MEN, WOMEN))

    def spec(
        self, start: str | None = None, *outputs: str | None, relax: str | None = None, mechanism: str = "stable"
    ) -> Spec:
        """The spec to work on, provided that writing the `outputs` will lose none of its files."""
        needs_stability = relaxation(relax) != ANY
        spec = self.as_given(start, *outputs)
        try:
            require_a_rule(spec, mechanism)
            return posed(spec, needs_stability=needs_stability)
        except InputError as error:
            read = spec.read_as
            if not (read and (read.supervisors or read.women).shape == "seats" and not read.priority):
                raise
            word = spec.market.listers[-1].word
            hint = f"The {word} have no lists. To rank by the other table's columns, give --priority."
            best = f"Or, if they have no say, give --relax {ANY} for the best total of choices."
            hints = (hint, error.hint, None if has_reserves(spec.market) or mechanism != "stable" else best)
            raise InputError(error.cause, error.place, "\n  ".join(filter(None, hints))) from None

    def as_given(self, start: str | None = None, *outputs: str | None, is_told: bool = True) -> Spec:
        if self.ties is not None:
            Rule.parse(self.ties)
        for output in filter(None, outputs):
            require_writable(output)
        with files_read() as read:
            spec = self._load()
        _protect(read, outputs)
        abbreviate((*spec.market.men, *spec.market.women))
        with heeded(self.strict):
            spec = spec.adding(Source(text, "-c") for text in self.extra or ())
        if is_told and (read_as := spec.read_as):
            print(*how_read(read_as, spec.market), sep="\n", file=sys.stderr)
        if not spec.has_unranked_last:
            caution_of_one_sided(spec.market)
        return (spec if start is None else spec.starting({})).under(self.ties).starting(_positions(start))

    @property
    def request(self) -> Request:
        (_, his), (_, hers) = self.table(MEN), self.table(WOMEN)
        usual = next(
            (each for each in (*VOCABULARIES, ("students", PROJECTS), (PEOPLE, PEOPLE)) if his in each or hers in each),
            None,
        )
        words = usual and (his or usual[MEN], hers or usual[WOMEN])
        layouts = (
            self.men_layout,
            self.women_layout,
            self.capacities_layout,
            self.supervisors_layout,
            self.reserves_layout,
        )
        quotas = self.supervisors, self.reserves, self.reserve or None, self.limit or None, self.places
        further = *quotas, self.given or (), self.unranked_last
        rules = " ".join(self.extra or ())
        return Request(
            self.format, self.encoding, layouts, self.capacities, self.priority, *further, words, rules, bool(self.ties)
        )

    def _load(self) -> Spec:
        (men, _), (women, _), request = self.table(MEN), self.table(WOMEN), self.request
        if self.file is None and men is not None:
            return catalogue.read_sides(men, women, request, self.strict)
        if self.people is not None:
            raise InputError("give a SPEC or --people FILE, but not both")
        if self.file is None or self.has_tables:
            raise InputError(
                "give a SPEC, or else --men FILE and --women FILE",
                hint="A SPEC is one file that has both sides. For two tables, give --students FILE --schools FILE.",
            )
        if self.file == "-":
            with heeded(self.strict):
                text = decode(standard_input(), "<stdin>", self.encoding)
            return catalogue.read_text(text, request, self.strict)
        return catalogue.read(self.file, request, self.strict)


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
