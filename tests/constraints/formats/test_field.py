"""Markets in the shapes that schemes, courses and libraries save: each is read as meant, or else refused or doubted."""

import json
from pathlib import Path

import pytest

CASES = sorted((Path(__file__).parent / "field").iterdir())


@pytest.mark.filterwarnings("ignore::constraints.InputWarning")
@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_case_from_the_field(folder, llp, monkeypatch, tmp_path):
    case = json.loads((folder / "case.json").read_text("utf-8"))
    monkeypatch.chdir(folder)
    command = [case["command"].replace("check", "solve"), *case["args"], "--json"]

    def is_right(ran):
        is_meant = ran.code == 0 and (case["command"] == "verify" or ran.json["matching"] == case["matching"])
        return is_meant and not ran.json.get("assumed")

    plain = llp(*command)
    outcome = "right" if is_right(plain) else "refused" if plain.code == 2 else "doubted"
    assert outcome in case["plain"].replace("warned", "doubted"), plain.err
    assert case.get("says", "") in plain.err
    if outcome == "doubted":
        assert plain.json["read_as"]["assumed"] == plain.json["assumed"] != []
        assert llp(*command, "--strict").code == 2
    if outcome != "right" and not case["options"]:
        return
    assert outcome == "right" or case["options"][0] in plain.err
    stated = llp(*command, *case["options"])
    assert is_right(stated), stated.err
    if case["command"] != "verify":
        saved = llp("read", *case["args"], *case["options"], "-o", scheme := tmp_path / "scheme.llp")
        assert saved.code == 0, saved.err
        assert is_right(llp("solve", scheme, "--json"))
