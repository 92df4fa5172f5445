"""Set up .venv in this checkout, with nothing but Python 3.11 or later, and then do one job.

python3 scripts/bootstrap.py demo           convert and check the Traynard model, into out/
python3 scripts/bootstrap.py test [ARGS]    run the tests; ARGS go to pytest
python3 scripts/bootstrap.py lint           run ruff, Deno's linter, mypy and the import order
python3 scripts/bootstrap.py lowest [ARGS]  run the tests with every dependency at its lower bound
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / (".venv-lowest" if sys.argv[1:2] == ["lowest"] else ".venv")
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
TRAYNARD, EXPORT, REPORT = "fixtures/traynard.bnet", "out/traynard.omex", "out/report.html"
PAGE = "out/traynard.html"


def run(program: str, *arguments: str) -> None:
    print("+", program, *arguments, flush=True)
    if code := subprocess.call([str(PROGRAMS / program), *arguments], cwd=ROOT):
        sys.exit(code)


def lower_bounds() -> list[str]:
    """Of all that users install. The tools for testing stay at their latest."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [
        r for name, rs in project["optional-dependencies"].items() if name != "test" for r in rs
    ]
    return [requirement.replace(">=", "==") for requirement in project["dependencies"] + extras]


def install(requirement: str, pins: list[str]) -> None:
    """Skipped while pyproject.toml is as it was at the last install."""
    state = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {requirement}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(state).hexdigest()[:16]}"
    if not stamp.exists():
        if not any(PROGRAMS.glob("pip*")):
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        run("python", "-m", "pip", "install", "--quiet", "--editable", requirement, *pins)
        stamp.touch()


def main(job: str = "", *rest: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("sbmlgrn needs Python 3.11 or later")
    if job not in ("demo", "test", "lint", "lowest"):
        sys.exit(__doc__)
    install("." if job == "demo" else ".[test]", lower_bounds() if job == "lowest" else [])
    if job == "demo":
        for path in (EXPORT, PAGE):
            run("sbmlgrn", "convert", TRAYNARD, "--keep-cycles", "--level", "CycD=1", "-o", path)
        run("sbmlgrn", "check", TRAYNARD, "--sbml", EXPORT, "--html", REPORT)
        print(f"\nThe check passed, and {ROOT / REPORT} says what it proved.")
        print(f"Open {ROOT / PAGE} in a browser to try the model,")
        print(f"or {ROOT / EXPORT} in COPASI or tellurium.")
    elif job in ("test", "lowest"):
        run("python", "-m", "pytest", "-q", "-n", "auto", *rest)
    else:
        run("ruff", "check", ".")
        run("ruff", "format", "--check", "sbmlgrn", "scripts", "tests")
        run("deno", "lint", "--quiet")
        run("deno", "fmt", "--check", "--quiet")
        run("mypy")
        run("lint-imports")


if __name__ == "__main__":
    main(*sys.argv[1:])
