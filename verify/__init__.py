"""Is it true: cross-checks, certificates, linearity, lemmas, audits and experiments.

Each name is imported when it is first used, since Hypothesis and the solvers are slow to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from verify.auditing.hunt import Audit, audit
    from verify.certificate.format import Certificate
    from verify.certificate.issuing import certify
    from verify.closure.predicates import PredicateCheck, check_forbidden
    from verify.closure.verdicts import LinearityReport, linearity
    from verify.crosscheck import Checked, check, export_query
    from verify.experiments.sweep import Experiment, run_experiment
    from verify.explaining import Explanation, explain
    from verify.generators.generating import generate
    from verify.judging import Judgement, assert_least, verify, verify_certificate
    from verify.lemmas.claim import lemma
    from verify.lemmas.instance import Instance
    from verify.lemmas.running import LemmaResult, run_lemmas
    from verify.pictures.drawing import Picture, draw
    from verify.pictures.page import report

_HOMES = {
    "auditing.hunt": ("Audit", "audit"),
    "certificate.format": ("Certificate",),
    "certificate.issuing": ("certify",),
    "closure.predicates": ("PredicateCheck", "check_forbidden"),
    "closure.verdicts": ("LinearityReport", "linearity"),
    "crosscheck": ("Checked", "check", "export_query"),
    "experiments.sweep": ("Experiment", "run_experiment"),
    "explaining": ("Explanation", "explain"),
    "generators.generating": ("generate",),
    "judging": ("Judgement", "assert_least", "verify", "verify_certificate"),
    "lemmas.claim": ("lemma",),
    "lemmas.instance": ("Instance",),
    "lemmas.running": ("LemmaResult", "run_lemmas"),
    "pictures.drawing": ("Picture", "draw"),
    "pictures.page": ("report",),
}

__all__ = [
    "Audit", "Certificate", "Checked", "Experiment", "Explanation", "Instance", "Judgement", "LemmaResult",
    "LinearityReport", "Picture", "PredicateCheck", "assert_least", "audit", "certify", "check", "check_forbidden",
    "draw", "explain", "export_query", "generate", "lemma", "linearity", "report", "run_experiment", "run_lemmas",
    "verify", "verify_certificate",
]  # fmt: skip


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"verify.{module}"), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
