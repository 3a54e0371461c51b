"""When kernels are compiled, what reaches their machine code, and what the cache may be trusted with."""

import os
import runpy
import subprocess
import sys
import time

import numpy as np
import pytest

from constraints import Market
from constraints.runtime import compiling, jit, machine_code
from constraints.runtime.activity import listening
from solvers import solve
from verify import generate

SOURCE = """
from typing import NamedTuple
from constraints.runtime.jit import Kernel

class Pair(NamedTuple):
    narrow: object
    factor: int

@Kernel
def weigh(pair, is_negated, out) -> int:
    total = 0
    for i in range(len(pair.narrow)):
        out[i] = pair.narrow[i] * pair.factor
        total += out[i]
    return -total if is_negated else total
"""
LARGE = 10 * jit.COMPILE_FROM


def printed(script, **settings):
    return subprocess.check_output([sys.executable, "-c", script], env=os.environ | settings, text=True)


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """An empty cache, and a list of what is compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_DISABLE_JIT", raising=False)
    made, compiled = [], compiling.compiled
    monkeypatch.setattr(compiling, "compiled", lambda source, *rest: made.append(source) or compiled(source, *rest))
    return made


@pytest.fixture
def afresh(tmp_path):
    """The kernel as a new process would find it."""

    def load(source=SOURCE):
        (tmp_path / "own.py").write_text(source)
        module = runpy.run_path(str(tmp_path / "own.py"), run_name="own")

        def weigh(size=LARGE, dtype=np.int16, is_negated=False):
            out = np.zeros(3, np.int64)
            total = module["weigh"].sized(size)(module["Pair"](np.array([1, -2, 5], dtype), 10**12), is_negated, out)
            assert out.tolist() == [10**12, -2 * 10**12, 5 * 10**12]
            return total // 10**12

        return weigh

    return load


def test_machine_code_is_made_once_for_each_kind_of_argument_and_each_source(compilations, afresh):
    heard, weigh = [], afresh()
    with listening(lambda text, _: heard.append(text)):
        assert [weigh(), weigh(is_negated=True), weigh(size=0), afresh()()] == [4, -4, 4, 4] and len(compilations) == 1
    assert heard == ["Compiling for large markets, which happens only once", ""]
    assert weigh(dtype=np.int32) == 4 and len(compilations) == 2
    assert afresh(SOURCE.replace("else total", "else 2 * total"))() == 8 and len(compilations) == 3


@pytest.mark.parametrize("age", [0, 10**6])
def test_code_is_not_kept_under_a_source_that_was_edited_meanwhile(age, compilations, afresh, tmp_path):
    weigh = afresh()
    (tmp_path / "own.py").write_text(edited := SOURCE.replace("else total", "else 2 * total"))
    time.sleep(0.02)  # The clock that dates files is coarser.
    os.utime(tmp_path / "own.py", (time.time() - age,) * 2)
    assert (weigh(), afresh(edited)()) == (4, 8)


def test_a_cache_that_is_damaged_unwritable_or_from_another_processor_is_not_run(
    compilations, afresh, tmp_path, monkeypatch
):
    afresh()()
    (file,) = (tmp_path / "cache").iterdir()
    whole = file.read_bytes()
    for count, damaged in enumerate([b"", whole[:-1], whole[:200] + bytes([whole[200] ^ 1]) + whole[201:]], 2):
        file.write_bytes(damaged)
        assert afresh()() == afresh()() == 4 and len(compilations) == count
    file.unlink()
    file.mkdir()
    assert afresh()() == 4 and len(compilations) == 5 and list(file.parent.iterdir()) == [file]
    file.rmdir()
    file.write_bytes(whole)
    triple, _, _ = machine_code._processor()
    monkeypatch.setattr(machine_code, "_processor", lambda: (triple, "generic", ""))
    assert afresh()() == 4 and len(compilations) == 6


def test_a_middling_job_takes_machine_code_if_there_is_some_or_once_it_drags(compilations, afresh, monkeypatch):
    weigh = afresh()
    assert weigh(jit.COMPILE_FROM) == weigh(jit.COMPILE_FROM) == 4 and not compilations
    monkeypatch.setattr(jit, "_PATIENCE", -1)
    assert weigh(jit.COMPILE_FROM) == 4 and len(compilations) == 1
    monkeypatch.setattr(jit, "_PATIENCE", 999)
    monkeypatch.setattr(jit.Kernel, "_plain", None)
    assert afresh()(jit.COMPILE_FROM) == 4 and len(compilations) == 1


def test_code_that_can_raise_still_does_and_is_not_kept(compilations, afresh, tmp_path):
    weigh = afresh(SOURCE.replace("    return -total", "    assert not is_negated\n    return -total"))
    assert weigh() == 4 and not (tmp_path / "cache").exists()
    with pytest.raises(AssertionError):
        weigh(is_negated=True)


def test_an_array_with_gaps_never_reaches_machine_code():
    with pytest.raises(TypeError, match="contiguous"):
        jit.Kernel(len).sized(LARGE)(np.arange(4)[::2])


def test_middling_markets_are_not_compiled_for(tmp_path):
    script = """
import sys, solvers, verify
for spec in verify.generate("uniform", 500), verify.generate("uniform", "20000x1000", length=12, capacity=20):
    print(solvers.solve(spec).status)
print("numba" in sys.modules)"""
    assert printed(script, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["least", "least", "False"]


def test_a_warm_run_needs_no_numba_and_one_with_numba_switched_off_agrees():
    lists = [side.entries.reshape(300, 300) for side in generate("uniform", 300).market.sides]
    with jit.eagerly():
        expected = solve(Market.from_arrays(*lists)).vector
    script = """
import sys, constraints.runtime.jit, solvers, verify
with constraints.runtime.jit.eagerly():
    lists = [side.entries.reshape(300, 300) for side in verify.generate("uniform", 300).market.sides]
    print(solvers.solve(constraints.Market.from_arrays(*lists)).vector, "numba" in sys.modules)"""
    for switch in ({}, {"NUMBA_DISABLE_JIT": "1"}):
        assert printed(script, **switch) == f"{expected} False\n"
