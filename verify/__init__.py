"""Is it true: cross-checks, certificates, linearity, lemmas, audits and experiments.

Each name is imported when it is first used, since Hypothesis and the solvers are slow to load.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

for _name in ("constraints", "solvers"):
    if (_spec := find_spec(_name)) and _spec.submodule_search_locations is None:
        raise ImportError(f"{_spec.origin} hides llp-toolkit's own package `{_name}`. Rename it.", name=_name)

if TYPE_CHECKING:
    from verify.answers.claims import Judgement, assert_least, verify, verify_certificate
    from verify.answers.crosscheck import Checked, check
    from verify.answers.explanation import Explanation, explain
    from verify.answers.queries import export_query
    from verify.certificate.format import Certificate
    from verify.certificate.issuing import certify
    from verify.closure.linearity import LinearityReport, linearity
    from verify.closure.own_predicate import PredicateCheck, check_forbidden
    from verify.experiments.sweep import Experiment, run_experiment
    from verify.instances.generate import generate
    from verify.lemmas.case import Instance
    from verify.lemmas.laboratory import LemmaResult, run_lemmas
    from verify.lemmas.lemma import lemma
    from verify.programs.audit import Audit, audit
    from verify.programs.own_choice import ChoiceCheck, check_choice
    from verify.reports.drawing import Picture, draw
    from verify.reports.page import report

_HOMES = {
    "answers.claims": ("Judgement", "assert_least", "verify", "verify_certificate"),
    "answers.crosscheck": ("Checked", "check"),
    "answers.explanation": ("Explanation", "explain"),
    "answers.queries": ("export_query",),
    "certificate.format": ("Certificate",),
    "certificate.issuing": ("certify",),
    "closure.linearity": ("LinearityReport", "linearity"),
    "closure.own_predicate": ("PredicateCheck", "check_forbidden"),
    "experiments.sweep": ("Experiment", "run_experiment"),
    "instances.generate": ("generate",),
    "lemmas.case": ("Instance",),
    "lemmas.laboratory": ("LemmaResult", "run_lemmas"),
    "lemmas.lemma": ("lemma",),
    "programs.audit": ("Audit", "audit"),
    "programs.own_choice": ("ChoiceCheck", "check_choice"),
    "reports.drawing": ("Picture", "draw"),
    "reports.page": ("report",),
}

__all__ = [
    "Audit", "Certificate", "Checked", "ChoiceCheck", "Experiment", "Explanation", "Instance", "Judgement",
    "LemmaResult", "LinearityReport", "Picture", "PredicateCheck", "assert_least", "audit", "certify", "check",
    "check_choice", "check_forbidden", "draw", "explain", "export_query", "generate", "lemma", "linearity", "report",
    "run_experiment", "run_lemmas", "verify", "verify_certificate",
]  # fmt: skip


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"verify.{module}"), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
