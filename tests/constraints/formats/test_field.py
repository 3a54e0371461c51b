"""Markets in the shapes that schemes, courses and libraries save: each is read as meant, or else refused or doubted."""

import json
from pathlib import Path

import pytest

CASES = sorted((Path(__file__).parent / "field").iterdir())


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_case_from_the_field(folder, llp, monkeypatch):
    case = json.loads((folder / "case.json").read_text("utf-8"))
    monkeypatch.chdir(folder)
    command = [case["command"].replace("check", "solve"), *case["args"], "--json"]

    def is_right(ran):
        return ran.code == 0 and ran.json.get("matching") == case["matching"] and not ran.json.get("assumed")

    plain = llp(*command)
    outcome = "right" if is_right(plain) else "refused" if plain.code == 2 else "warned"
    assert outcome in case["plain"], plain.err
    if outcome != "right":
        assert case["options"][0] in plain.err
    if outcome == "warned":
        assert plain.json["read_as"]["assumed"] == plain.json["assumed"] != []
        assert llp(*command, "--strict").code == 2
    stated = llp(*command, *case["options"])
    assert is_right(stated), stated.err
