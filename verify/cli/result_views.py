"""A result of `solve` or `check` on the terminal, as JSON and in a file."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from constraints.errors import InputError, InputWarning
from constraints.formats.files import marked, write_file
from constraints.formats.results.placements import VERSION, Coded, columns_of, singulars, table_of
from constraints.formats.writing import require_writer, written_columns, written_table
from constraints.market import Market
from constraints.market.marriage import Marriage, Matching
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.api import Result, marriage_of
from solvers.verdict import REGRET, counted, partners, summarised
from verify.cli.exits import BUG, NO, UNDECIDED, YES
from verify.cli.terminal import Column, as_dict, cited, long_table, to_json

if TYPE_CHECKING:
    from verify.answers.explanation import Explanation

_MOST_STEPS = 30
_CODES = {
    "least": YES,
    "greatest": YES,
    "optimal": YES,
    "assigned": YES,
    "solution": YES,
    "unknown": UNDECIDED,
    "disagreement": BUG,
}


def exit_code(result: Result) -> int:
    return _CODES.get(result.status, NO)


def as_object(result: Result) -> dict[str, Any]:
    return {"format_version": VERSION, **as_dict(result)}


def check_ending(file: str | None, bom: bool = False) -> None:
    ending = Path(file or "").suffix.lower()
    if ending in (".xls", ".ods", ".tsv", ".llp", ".html", ".htm", ".pdf", ".svg"):
        hint = "Use .csv, .xlsx or .json. For a report, use llp check --html FILE."
        raise InputError(f"a result is written as CSV, xlsx or JSON, not as {ending}", hint=hint)
    if bom and (not file or ending in (".json", ".xlsx")):
        raise InputError("--bom is for a CSV file", hint="Give -o FILE.csv.")
    require_writer(ending[1:])


def save(result: Result, spec: Spec, file: str, bom: bool = False) -> None:
    """A table has no room for a status, so it is written only for an answer that stands."""
    if Path(file).suffix.lower() == ".json":
        write_file(file, to_json(as_object(result)) + "\n")
    elif result.status == "infeasible":
        _write(file, bom, partial(written_table, table_of(spec.market, None)))
    else:
        marriage = marriage_of(result, spec) if exit_code(result) == YES else None
        save_table(columns_of(marriage) if marriage else None, file, bom, result.status)


def save_table(columns: Mapping[str, Coded] | None, file: str, bom: bool, status: str) -> None:
    if columns is None:
        warnings.warn(f"{file} was not written, since the status is {status}", InputWarning, stacklevel=2)
    else:
        _write(file, bom, partial(written_columns, columns))


def _write(file: str, bom: bool, written: Callable[[str], str | bytes]) -> None:
    format = "xlsx" if Path(file).suffix.lower() == ".xlsx" else "csv"
    write_file(file, marked(written(format), format) if bom else written(format))


def column_of(coded: Coded, blank: str = "") -> Column:
    return Column(coded.cells) if coded.codes is None else Column((blank, *coded.cells), coded.codes + 1)


def couples(marriage: Marriage) -> Iterator[str]:
    men, women = marriage.market.sides
    has_seats = bool((women.capacities != 1).any()) or not marriage.market.is_plain
    his, hers, regrets, standings, *further = columns_of(marriage).values()
    first, second = singulars(marriage.market)
    shown = {first: his, "regret": regrets, second: hers}
    if marriage.market.has_places:
        shown = {men.singular: his, "choice": further.pop(0), women.singular: hers}
    titles = (*shown, f"rank by {women.singular}" if has_seats else "regret", *["seat"] * len(further))
    columns = [column_of(each, "(single)" * (each is hers)) for each in (*shown.values(), standings, *further)]
    yield from long_table(titles, columns)
    free = women.capacities - marriage.loads
    if len(unfilled := free.nonzero()[0]) and not marriage.market.is_roommates:
        named = [women.names[w] + f" ({free[w]})" * has_seats for w in unfilled[:10]]
        more = f" and {len(unfilled) - 10:,} more" if len(unfilled) > 10 else ""
        yield f"{'Free seats' if has_seats else f'Single {women.word}'}: {', '.join(named)}{more}"


def side_by_side(
    market: Market, titles: Sequence[str], matchings: Sequence[Matching], indent: str = ""
) -> Iterator[str]:
    """Partners with the men's regrets. In a large market, only the men whose partners differ."""
    marriages = [Marriage.of(market, matching) for matching in matchings]
    regrets = np.array([marriage.his_regrets for marriage in marriages])
    shown = ((regrets != regrets[0]).any(axis=0) | (len(market.men) <= 20)).nonzero()[0].tolist()
    names = [market.men.names[man] for man in shown]
    columns = (
        Column([f"{partners(matching[name])} ({k})" for name, k in zip(names, own[shown].tolist(), strict=True)])
        for matching, own in zip(matchings, regrets, strict=True)
    )
    yield from long_table((market.men.singular, *titles), [Column(names), *columns], indent)


def answer_lines(result: Result, spec: Spec, greatest: bool, deadline: Deadline) -> Iterator[str]:
    """All but the closing sentence."""
    if result.trace is not None:
        unit, first = ("step", 1) if result.rounds is None else ("round", 2)
        if result.rounds is not None:
            yield "round 1: the opening proposals are all made at once."
        for number, moment in enumerate(result.trace, first):
            yield f"{unit} {number}: G = {moment.vector}"
            for move in moment.moves:
                who = f"{move.person} is forbidden, {move.before} → {move.after}. " if move.person else ""
                yield f"  {who}{move.why}"
        yield from ([f"Nobody is forbidden at G = {result.vector}.", ""] if result.vector is not None else [""])
    if marriage := marriage_of(result, spec):
        yield from couples(marriage)
        yield ""
    if result.violated:
        yield from (
            f"It breaks {counted(len(result.violated), 'clause')}:",
            *_listed(("clause",), zip(result.violated)),
        )
    if result.blocking_pairs:
        titles = singulars(spec.market)
        yield from (
            f"It has {counted(len(result.blocking_pairs), 'blocking pair')}:",
            *_listed(titles, result.blocking_pairs),
        )
    if result.witnesses:
        yield from (*side_by_side(spec.market, ("one solution", "another"), result.witnesses), "")
    if result.conflict is not None:
        from verify.answers.explanation import conflict_of

        explanation = conflict_of(spec, result, greatest, deadline)
        assert explanation
        yield from (*explanation_lines(explanation, _MOST_STEPS), "")
    if result.note:
        yield result.note


def _listed(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    yield from long_table(titles, [Column(cells) for cells in zip(*rows, strict=True)], "  ")
    yield ""


def summary_lines(result: Result, spec: Spec) -> list[str]:
    if result.summary:
        several = " With several places, the worst counts." * spec.market.has_places
        return [REGRET + several, summarised(result.summary, spec)]
    return [f"Regrets are in brackets. {REGRET}"] if result.witnesses else []


def explanation_lines(explanation: Explanation, most: int | None = None) -> Iterator[str]:
    yield from filter(None, (explanation.short, explanation.summary))
    yield from (f"  {cited(each.text, each.line)}" for each in explanation.conflict)
    steps = list(enumerate(explanation.steps, 1))
    if steps:
        yield "Why:"
    if most and len(steps) > most:
        yield f"  … after {len(steps) - most:,} earlier steps, which `llp explain --chain` shows:"
    yield from (f"  {number}. {step}" for number, step in steps[-(most or len(steps)) :])
