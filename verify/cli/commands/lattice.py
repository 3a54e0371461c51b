import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from constraints.errors import InputError, Undecided
from constraints.formats.files import write_file
from constraints.runtime.deadline import Deadline
from solvers.encodings.panel import Confirmation, Outcomes, overall
from solvers.encodings.search import SOLVERS
from solvers.lattice.lattice import Lattice
from solvers.lattice.recount import recount
from solvers.verdict import DISAGREEMENT, counted, partners, taking
from verify.cli.exits import BUG, NO, UNDECIDED, YES
from verify.cli.options import Inputs, Json, Start, Timeout, reads_spec
from verify.cli.streams import abbreviated
from verify.cli.terminal import reading, table, to_json
from verify.reports.drawing import draw

_FORMATS: dict[str, Any] = {".svg": "svg", ".dot": "dot", ".gv": "dot"}


@reads_spec
def command(
    inputs: Inputs,
    listing: Annotated[bool, Option("--list", help="Stream the solutions, the least first.")] = False,
    picture: Annotated[str | None, Option("--draw", metavar="FILE", help="Draw it, as .svg or .dot.")] = None,
    check: Annotated[bool, Option("--check", help="Have Z3 and CP-SAT each count them too.")] = False,
    start: Start = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Count, list or draw the solutions."""
    if picture and Path(picture).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot draw to {picture}", hint="The name must end in .svg or .dot.")
    spec, deadline = inputs.spec(start, picture), Deadline(timeout)
    lattice = Lattice(spec, timeout=timeout)
    found: dict[str, Any] = {"status": "counted", "count": None, "rotations": None, "picture": None, "note": None}
    found |= reading(spec)
    lines, opening = [], "{"
    if check:
        found |= _checked(dict.fromkeys(SOLVERS, Confirmation("unknown", "there was no count to check")))
    try:
        is_listed = spec.market.has_ties or spec.market.is_roommates
        found["rotations"] = None if is_listed else len(lattice.rotations)
        if picture:
            drawn = draw(spec, _FORMATS[Path(picture).suffix.lower()], timeout=deadline.remaining)
            write_file(picture, drawn.text)
            found["picture"] = drawn.kind
            lines.append(f"Drew {picture}. {drawn.caption}")
        opening = "], " if listing else opening
        found["count"] = _stream(lattice, as_json) if listing else lattice.count()
        sys.set_int_max_str_digits(0)
        market = f"The market has {counted(found['rotations'] or 0, 'rotation')}."
        listed = "Roommates have no lattice, so " * spec.market.is_roommates
        listed += f"CP-SAT listed the {spec.stable} matchings."
        lines.append(f"{counted(found['count'], 'solution')}. {listed if is_listed else market}")
        if check:
            outcomes = recount(spec, found["count"], deadline)
            found |= _checked(outcomes)
            rows = [(name, outcomes[key].verdict, outcomes[key].finding) for key, name in SOLVERS.items()]
            lines += ["", *table(rows), "", found["note"] or f"Confirmed{taking(spec)}: both solvers count the same."]
    except Undecided as error:
        found |= {"status": "unknown", "note": f"The count is unknown: {error}."}
        lines.append(found["note"])
    print(opening + to_json(found)[1:] if as_json else "\n".join(lines))
    return {"unknown": UNDECIDED, "disagreement": BUG}.get(found["status"], YES if found["count"] else NO)


def _checked(outcomes: Outcomes) -> dict[str, Any]:
    verdict = overall(outcomes)
    return {
        "status": "counted" if verdict == "confirmed" else verdict,
        "note": {"unknown": "Unknown: the count is not confirmed.", "disagreement": DISAGREEMENT}.get(verdict),
        "checks": {name: outcome.verdict for name, outcome in outcomes.items()},
        "findings": {name: outcome.finding for name, outcome in outcomes.items()},
    }


def _stream(lattice: Lattice, as_json: bool) -> int:
    """In JSON this leaves the object and its list open, so that a time-out can still close them."""
    count, write = 0, sys.stdout.write
    if as_json:
        write('{"matchings": [')
    for count, matching in enumerate(lattice, 1):
        if as_json:
            write(", " * (count > 1) + to_json(matching))
        else:
            write(abbreviated(", ".join([f"{man}: {partners(own)}" for man, own in matching.items()])) + "\n")
    return count
