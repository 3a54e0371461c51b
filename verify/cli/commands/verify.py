from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, cast, get_args

from typer import Option

from constraints.cautions import heeded
from constraints.errors import InputError
from constraints.formats.results.claims import read_claim
from constraints.formats.results.couples import Couples
from constraints.language.objectives import Objective
from constraints.market import Market
from constraints.market.marriage import Marriage
from solvers.mechanisms.scope import require_plain
from solvers.verdict import REGRET, taking
from verify.answers.claims import verify, verify_certificate
from verify.certificate.format import Certificate
from verify.cli.exits import NO, UNDECIDED, YES
from verify.cli.options import ByMechanism, Greatest, Inputs, Json, Relax, Start, Timeout, choice, reads_spec
from verify.cli.result_views import couples
from verify.cli.terminal import as_dict, emit, reading


@reads_spec
def command(
    inputs: Inputs,
    result: Annotated[
        str | None, Option(metavar="FILE", help="The matching to judge: a table, JSON, `Ada: North` lines or a vector.")
    ] = None,
    result_layout: Annotated[
        str | None, Option(metavar="TEXT", help='How to read its table, as in "name=Pupil; choice=Offer".')
    ] = None,
    certificate: Annotated[str | None, Option(metavar="FILE", help="From `llp solve --certificate`.")] = None,
    greatest: Greatest = False,
    start: Start = None,
    optimize: Annotated[
        str | None, choice("--optimize", ", ".join(get_args(Objective)), "Judge it as an optimum.")
    ] = None,
    relax: Relax = None,
    any_solution: Annotated[
        bool, Option("--any", help="Ask only whether it is a solution, and not whether it is the best.")
    ] = False,
    mechanism: ByMechanism = "stable",
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Judge someone's answer, or replay a certificate."""
    if result_layout is not None and result is None:
        raise InputError("--result-layout goes with --result FILE")
    spec = inputs.spec(start, relax=relax, mechanism=mechanism)
    rule = cast(Any, mechanism)
    require_plain(spec, rule, certificate=certificate)
    assumed: tuple[str, ...] = ()
    advice = None
    if result is not None and certificate is None:
        with heeded(inputs.strict):
            claim, objective = read_claim(result, spec.market, inputs.encoding, result_layout), cast(Any, optimize)
        assumed = claim.assumed if isinstance(claim, Couples) else ()
        advice = _about_places(spec.market, claim) if isinstance(claim, Couples) and mechanism == "stable" else None
        judgement = verify(
            spec,
            claim,
            greatest=greatest,
            optimize=objective,
            relax=relax,
            any=any_solution,
            mechanism=rule,
            timeout=timeout,
        )
    elif certificate is not None and result is None:
        if optimize or relax or any_solution:
            raise InputError("a certificate does not go with --optimize, --relax or --any", hint="Give --result FILE.")
        judgement = verify_certificate(spec, Certificate.load(certificate), greatest=greatest, timeout=timeout)
    else:
        raise InputError(
            "give either --result FILE or --certificate FILE", hint="To find a matching and confirm it, use llp check."
        )
    if clause := taking(spec, assumed):
        verdict, stop, rest = judgement.summary.removesuffix(".").partition(". ")
        judgement = replace(judgement, summary=f"{verdict}{clause}{stop}{rest}.")

    def lines() -> Iterator[str]:
        yield from filter(None, [str(judgement), advice])
        if spec.given.has_ties and judgement.stability and mechanism == "stable":
            yield f"In the market as given, the strongest stability that it has is {judgement.stability}."
        yield from filter(None, [judgement.efficiency])
        if judgement.better is not None:
            yield from ("", "That solution:", *couples(Marriage.of(spec.market, judgement.better)), "", REGRET)

    emit(as_json, as_dict(judgement) | reading(spec, assumed), lines())
    return YES if judgement.right else UNDECIDED if judgement.status == "unknown" else NO


def _about_places(market: Market, claim: Couples) -> str | None:
    """Advice, if someone has several partners in a market that could have had several places."""
    if market.has_places or market.is_roommates or (market.quotas and market.quotas.kinds != ("limits",)):
        return None
    partners = Counter(man for man, woman in set(claim.pairs) if woman and man in market.men)
    if (most := max(partners.values(), default=0)) < 2:
        return None
    return (
        f"Each {market.men.singular} has one place here. If they may have several, say how many, as in --places {most}."
    )
