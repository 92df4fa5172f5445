"""Install into a new environment, from a built wheel and then from this repository's git URL,
and each time convert, simulate and check outside the checkout. Needs the `build` package."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CYCLIN_D_AT_60 = 85.1972


def try_out(programs: Path, folder: Path) -> None:
    def sbmlgrn(command: str, *arguments: str) -> str:
        line = [str(programs / "sbmlgrn"), command, "traynard.bnet", "--params", "traynard.csv"]
        return subprocess.check_output([*line, *arguments], cwd=folder, text=True)

    for name in ("out.xml", "out.omex", "out.ant", "out.html"):
        sbmlgrn("convert", "-o", name)
    for engine in ("scipy", "compiled", "roadrunner"):
        last = float(sbmlgrn("simulate", "--until", "60", "--engine", engine).rpartition(",")[2])
        if abs(last - CYCLIN_D_AT_60) > 1e-3:
            sys.exit(f"{engine} gives CycD = {last}")
    sbmlgrn("check", "--html", "report.html")
    if not any(programs.parent.rglob("sbmlgrn/py.typed")):
        sys.exit("py.typed was not installed")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for fixture in ROOT.glob("fixtures/traynard.*"):
            shutil.copy(fixture, folder)
        build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", name]
        subprocess.check_output([*build, str(ROOT)])
        venv.create(folder / "env", with_pip=True, symlinks=os.name != "nt")
        programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = [str(programs / "python"), "-m", "pip", "--quiet"]
        for source in (str(next(folder.glob("*.whl"))), f"git+{ROOT.as_uri()}"):
            subprocess.check_call([*pip, "install", "--no-compile", source], cwd=folder)
            try_out(programs, folder)
            subprocess.check_call([*pip, "uninstall", "--yes", "sbmlgrn"], cwd=folder)
            print(f"works when installed from {source}")


if __name__ == "__main__":
    main()
