from collections.abc import Iterator
from typing import Annotated

from typer import Option

from constraints.errors import InputError
from constraints.formats.results import read_claim
from verify.answers.claims import verify, verify_certificate
from verify.certificate.format import Certificate
from verify.cli.exits import NO, UNDECIDED, YES
from verify.cli.options import Greatest, Inputs, Json, Start, Timeout, reads_spec
from verify.cli.result_views import couples
from verify.cli.terminal import emit


@reads_spec
def command(
    inputs: Inputs,
    result: Annotated[
        str | None, Option(metavar="FILE", help="A matching as JSON, CSV or `man: woman` lines, or a vector.")
    ] = None,
    certificate: Annotated[str | None, Option(metavar="FILE", help="From `llp solve --certificate`.")] = None,
    greatest: Greatest = False,
    start: Start = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Judge someone's answer, or replay a certificate."""
    spec = inputs.spec(start)
    if result is not None and certificate is None:
        judgement = verify(spec, read_claim(result, spec.market, inputs.encoding), greatest=greatest, timeout=timeout)
    elif certificate is not None and result is None:
        judgement = verify_certificate(spec, Certificate.load(certificate), greatest=greatest, timeout=timeout)
    else:
        raise InputError("give either --result FILE or --certificate FILE")

    def lines() -> Iterator[str]:
        yield str(judgement)
        if judgement.better is not None:
            yield from ("", "That solution:", *couples(spec.market, judgement.better))

    emit(as_json, judgement, lines())
    return YES if judgement.right else UNDECIDED if judgement.status == "unknown" else NO
