"""Lay out the published models that docs/figures.md measures, from a clone of their collection.

    git clone https://github.com/sybila/biodivine-boolean-models
    python scripts/lay_out_corpus.py biodivine-boolean-models CORPUS

Each model gets a folder such as `070-mapk-cancer-cell-fate`, with the collection's Boolean
translation (`model.*`) and the files that its authors published.
"""

from __future__ import annotations

import argparse
import re
import shutil
from pathlib import Path

MEASURED = {number for number in range(1, 286) if number % 4 != 3} - {253}
FOLDER = re.compile(r"\[id-(\d+)\].*\[([^\[\]]+)\]")
TRANSLATIONS = ("model.bnet", "model.aeon", "model.booleannet.txt")
HARD_SBML = {146, 254}
"""The models whose model.sbml is measured too."""
SOURCE_SUFFIXES = (".sbml", ".xml", ".bnet", ".ginml", ".zginml", ".booleannet")


def lay_out(clone: Path, corpus: Path, take_all: bool) -> int:
    laid_out = 0
    for folder in sorted((clone / "models").glob("*")):
        named = FOLDER.fullmatch(folder.name)
        if not named or not (take_all or int(named[1]) in MEASURED):
            continue
        sources = (clone / "sources").glob(f"{named[1]}_*/*")
        files = [folder / name for name in TRANSLATIONS]
        if int(named[1]) in HARD_SBML:
            files.append(folder / "model.sbml")
        files += [path for path in sources if path.suffix in SOURCE_SUFFIXES]
        (target := corpus / f"{named[1]}-{named[2].lower()}").mkdir(parents=True, exist_ok=True)
        for path in filter(Path.is_file, files):
            shutil.copy(path, target)
        laid_out += 1
    return laid_out


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("clone", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--all", action="store_true", help="also the models that were not measured")
    options = parser.parse_args()
    if not (laid_out := lay_out(options.clone, options.corpus, options.all)):
        parser.error(f"{options.clone} has no models/[id-...] folders; is it the collection?")
    print(f"{laid_out} models are in {options.corpus}")


if __name__ == "__main__":
    main()
