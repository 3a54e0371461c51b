from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from constraints.errors import InputError
from constraints.language.source import Source
from verify.cli.exits import NO, UNDECIDED, YES
from verify.cli.options import Inputs, Json, Timeout, reads_spec
from verify.cli.terminal import emit, indented, reading, table

if TYPE_CHECKING:
    from verify.closure.linearity import Closure, Linearity


@reads_spec
def command(inputs: Inputs, timeout: Timeout = None, as_json: Json = False) -> int:
    """Decide whether each constraint is lattice-linear.

    With -c and no market, names that start with m are men and those that start with w are women.
    """
    from verify.closure.linearity import linearity

    has_market = inputs.file is not None or inputs.has_tables
    if not has_market and not inputs.extra:
        raise InputError("give a SPEC, or a constraint with -c")
    spec = inputs.spec() if has_market else None
    report = linearity(
        spec or [Source(c, "-c") for c in inputs.extra or ()],
        ties=inputs.ties,
        timeout=timeout,
    )
    data = {
        "constraints": list(map(_as_object, report.constraints)),
        "together": report.together,
        "conjunction": _as_object(report.conjunction),
    }
    judged = report.constraints + (report.conjunction,) * (len(report.constraints) != 1)
    lines = [line for each in judged for line in (*_lines(each, not has_market), "")]
    covered = {one.covers for each in judged for one in (each.meet, each.join) if one.verdict == "always"}
    emit(as_json, data | reading(spec), [*lines, f"`always` covers {covered.pop()}."] if covered else lines[:-1])
    verdicts = {each.verdict for each in judged}
    return NO if "not-linear" in verdicts else UNDECIDED if "unknown" in verdicts else YES


def _as_object(judged: "Linearity") -> dict[str, Any]:
    def fields(closure: "Closure") -> dict[str, Any]:
        witness = closure.witness
        return {
            "verdict": closure.verdict,
            "reason": closure.reason,
            "covers": closure.covers,
            "witness": witness and witness.matchings[:2],
            "offender": witness and witness.offender,
            "market": witness and witness.market,
        }

    return {"text": judged.text, **fields(judged.meet), "join": fields(judged.join)}


def _named(partners: str | list[str] | None) -> str:
    return (", ".join(partners) if isinstance(partners, list) else partners) or "single"


def _lines(judged: "Linearity", show_market: bool) -> Iterator[str]:
    yield judged.text
    yield f"  {judged.verdict}: {judged.meet.reason}."
    if witness := judged.meet.witness:
        partners = zip(witness.matchings[0], *(each.values() for each in witness.matchings), strict=True)
        rows = [
            (man, *(f"{_named(own)} ({vector[i]})" for own, vector in zip(wives, witness.vectors, strict=True)))
            for i, (man, *wives) in enumerate(partners)
            if len(witness.vectors[0]) <= 20 or wives[0] != wives[1]
        ]
        rows += [(text, *(str(value).lower() for value in values)) for text, values in witness.values]
        yield from table([("", "one solution", "another", "their meet"), *rows], "    ")
        if show_market and witness.market:
            yield from ("  In this market, which runs as a spec:", *indented(witness.market))
    yield f"  Under join, {judged.join.verdict.replace('not-linear', 'not closed')}: {judged.join.reason}."
