"""Installed outside the checkout, from a wheel and from a git URL, the command and the library work."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.processes import SPECS

ROOT = SPECS.parent
PACKAGES = ("constraints", "solvers", "verify")
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **options):
    ran = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def a_wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def a_git_url(folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *step, cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [a_wheel, a_git_url])
def test_an_installed_copy_works(source, tmp_path):
    target = tmp_path / "installed"
    run(*PIP, "install", *OFFLINE, "--target", target, source(tmp_path / "source"))
    shutil.copy(SPECS / "ordering.llp", tmp_path)
    # Without `site`, the checkout's editable install is out of reach, and the dependencies are not.
    path = os.pathsep.join([str(target), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
    python, away = [sys.executable, "-S"], {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}}
    assert "Confirmed" in run(*python, target / "bin/llp", "check", "ordering.llp", "--html", "report.html", **away)
    assert "Peter" in (tmp_path / "report.html").read_text("utf-8")
    script = "import constraints as c, solvers as s; print(s.solve(c.load('ordering.llp')).vector, s.__file__)"
    assert run(*python, "-c", script, **away).startswith(f"(2, 1, 2, 2) {target}")
    assert all((target / name / "py.typed").exists() for name in PACKAGES)
