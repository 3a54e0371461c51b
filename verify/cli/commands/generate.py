from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Argument, Option

from constraints.formats.files import require_writable
from constraints.formats.writing import dumps, require_writer, save
from verify.cli.exits import YES
from verify.cli.options import Forms, Json, Output, Seed, Ties, words
from verify.cli.terminal import emit, write_data
from verify.instances.families import Family
from verify.instances.generate import generate


def command(
    family: Annotated[str, Argument(metavar="FAMILY", help=f"One of: {', '.join(get_args(Family))}.")],
    size: Annotated[str, Option(metavar="N", help="People on each side, or men and women as 5x7.")],
    seed: Seed = 0,
    length: Annotated[int | None, Option(metavar="N", help="Men list this many; women list them back.")] = None,
    capacity: Annotated[int, Option(metavar="N", help="Each woman's seats.")] = 1,
    dispersion: Annotated[float, Option(metavar="PHI", help="For mallows: 0 is one order, 1 is uniform.")] = 0.5,
    constraints: Annotated[int, Option(metavar="N", help="Add this many random linear constraints.")] = 0,
    forms: Forms = "ordering,equality,forbid",
    satisfiable: Annotated[bool, Option("--satisfiable", help="Make sure that there is a solution.")] = False,
    tie_density: Annotated[float, Option(metavar="P", help="The chance that an entry ties with the one before.")] = 0,
    ties: Ties = None,
    reserve: Annotated[str, Option(metavar="TEXT", help='Each woman\'s blocks, such as "25% for low_income".')] = "",
    limit: Annotated[str, Option(metavar="TEXT", help='Each woman\'s limits, such as "2 of each district".')] = "",
    group_share: Annotated[float, Option(metavar="P", help="The share of the men in each group that is named.")] = 0.3,
    supervisors: Annotated[int, Option(metavar="N", help="Deal the women to this many supervisors.")] = 0,
    supervisor_capacity: Annotated[
        int | None, Option(metavar="N", help="By default, three quarters of the seats offered, or fewer.")
    ] = None,
    places: Annotated[int, Option(metavar="N", help="Each man's places.")] = 1,
    roommates: Annotated[bool, Option("--roommates", help="Make one pool of people, who list each other.")] = False,
    output: Output = None,
    as_json: Json = False,
) -> int:
    """Write a generated market."""
    named: Any = family
    if output:
        require_writable(output)
        require_writer(Path(output).suffix[1:].lower())
    spec = generate(
        named,
        size,
        seed=seed,
        length=length,
        capacity=capacity,
        dispersion=dispersion,
        constraints=constraints,
        forms=words(forms),
        satisfiable=satisfiable,
        tie_density=tie_density,
        ties=ties,
        reserve=reserve,
        limit=limit,
        group_share=group_share,
        supervisors=supervisors,
        supervisor_capacity=supervisor_capacity,
        places=places,
        roommates=roommates,
    )
    if output:
        save(spec, output)
    if output or as_json:
        emit(as_json, {"file": output, "market": None if output else dumps(spec)}, [])
    else:
        write_data(dumps(spec))
    return YES
