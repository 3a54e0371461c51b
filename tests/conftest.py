import compileall
import gc
import json
import os
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import soak
from verify.cli import main

ROOT = Path(__file__).parent.parent

# `make test &` in a script ignores Ctrl-C, and so would each command that a test interrupts. No handler is inherited.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100 * soak.FACTOR,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Tests start some hundred processes. None should compile our modules again, or set idle BLAS threads spinning."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not hasattr(config, "workerinput"):
        for package in ("constraints", "solvers", "verify"):
            compileall.compile_dir(ROOT / package, quiet=2)


def pytest_collection_finish():
    """By now every library is loaded, and the collector need not search them again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)
    # Each new model of CP-SAT's makes deprecated aliases, which we never call. That takes longer than a small solve.
    if cp_model := sys.modules.get("ortools.sat.python.cp_model"):
        cp_model.CpModel._add_pre_pep8_methods = lambda _: None


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def llp(capfd, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder where specs/ is the bundled one."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("HYPOTHESIS_STORAGE_DIRECTORY", str(tmp_path / ".hypothesis"))
    (tmp_path / "specs").symlink_to(ROOT / "specs")

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(each) for each in arguments])
        ran = Ran(ended.value.code, *capfd.readouterr())
        assert "Traceback" not in ran.err
        return ran

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
