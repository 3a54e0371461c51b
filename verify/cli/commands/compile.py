from collections.abc import Iterator

from solvers.predicates.compiled import Compiled, compile_spec
from verify.cli.exits import YES
from verify.cli.options import Greatest, Inputs, Json, Timeout, reads_spec
from verify.cli.terminal import cited, emit, reading

_MOST_RULES = 20


@reads_spec
def command(inputs: Inputs, greatest: Greatest = False, timeout: Timeout = None, as_json: Json = False) -> int:
    """Show each constraint's forbidden predicate and advance."""
    compiled = compile_spec(spec := inputs.spec(), greatest=greatest, timeout=timeout)
    lines = (line for each in compiled for line in _lines(each, greatest))
    emit(as_json, {"constraints": compiled} | reading(spec), lines if compiled else ["There are no constraints."])
    return YES


def _lines(compiled: Compiled, greatest: bool) -> Iterator[str]:
    yield cited(compiled.text, compiled.line)
    yield from (f"  `{each.text}` {each.outcome}." for each in compiled.ranges)
    if compiled.how == "solver":
        yield f"  No forbidden predicate, so it goes to Z3: {compiled.reason}."
        return
    yield f"  {'Closed under join' if greatest else 'Linear'}: {compiled.reason}."
    yield from (f"  {advance.sentence}." for advance in compiled.advances[:_MOST_RULES])
    if len(compiled.advances) > _MOST_RULES:
        yield f"  … and {len(compiled.advances) - _MOST_RULES:,} more rules, which --json lists."
    if compiled.how == "derived":
        yield "  Where it fails, those who must move to reach the nearest point that satisfies it advance to there."
    elif not compiled.advances:
        yield "  Nobody is ever forbidden: it always holds in this market."
