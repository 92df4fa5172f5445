"""Lay out the measured data that docs/figures.md fits, from clones of their repositories.

    git clone https://github.com/saezlab/CRC-pathway-biomarkers
    git clone https://github.com/cellnopt/cellnopt
    python scripts/lay_out_data.py CRC-pathway-biomarkers cellnopt DATA

It copies the files, and makes the colorectal network and folds from them.
"""

from __future__ import annotations

import argparse
import csv
import shutil
from pathlib import Path

CELL_LINES = ("CAR1", "COLO320HSR", "HCT116", "HT29", "SNUC2B", "SW1116", "SW620")
FROM_CELLNOPT = {
    "liver": ("LiverDREAM/PKN-LiverDREAM.sif", "LiverDREAM/MD-LiverDREAM.csv"),
    "egfr": (
        "EGFR-ErbB_PCB2009/PKN-EGFR-ErbB_PCB2009.sif",
        "EGFR-ErbB_PCB2009/MD-EGFR-ErbB_PCB2009.csv",
        "EGFR-ErbB_PCB2009/data/RawData-Exp2.csv",
    ),
    "toy": ("ToyPB_True/PKN-ToyPB_True.sif", "ToyPB/MD-ToyPB.csv"),
}
STIMULI = ("none", "EGF", "HGF", "IGF1", "TGFb", "TNFa")
INHIBITORS = ("IKKi", "MEKi", "PI3Ki", "BRAFi", "TAK1i", "TBK1i", "mTORi")


def compressed(sif: str, midas_header: list[str]) -> str:
    """The rules among the measured and treated genes: an edge for each path through the others."""
    names = [title.split(":") for title in midas_header]
    kept = {name[1].removesuffix("i") for name in names if name[0] in ("TR", "DV")}
    sources: dict[str, list[tuple[str, int]]] = {}
    for source, sign, target in (line.split() for line in sif.splitlines() if line.strip()):
        sources.setdefault(target, []).append((source, int(sign)))
    lines = ["targets, factors"]
    for gene in sorted(kept & sources.keys()):
        found, pending = set(sources[gene]), list(sources[gene])
        while pending:
            node, sign = pending.pop()
            if node not in kept:
                further = {(source, sign * own) for source, own in sources.get(node, ())} - found
                found |= further
                pending += further
        literals = (name if sign > 0 else f"!{name}" for name, sign in found if name in kept)
        lines.append(f"{gene}, {' | '.join(sorted(literals))}")
    return "\n".join(lines) + "\n"


def folds() -> str:
    """A Latin square, so that each fold has every inhibitor once. The control is always fitted."""
    lines = ["stimulus,inhibitor,fold", "none,none,-1"]
    for i, inhibitor in enumerate(INHIBITORS, 1):
        lines += [f"{name},{inhibitor},{(i + k) % 6}" for k, name in enumerate(STIMULI)]
    return "\n".join(lines) + "\n"


def wanted_files(colorectal: Path, cellnopt: Path) -> dict[str, Path]:
    found = {"colorectal/PKN.sif": colorectal / "data/base/PKN.sif"}
    for line in CELL_LINES:
        name = f"MD-{line}_Ktuned_v1_n4_all_noEGFRi_CNORode.csv"
        found[f"colorectal/{line}.csv"] = colorectal / "data/processed/MIDAS" / name
    for folder, paths in FROM_CELLNOPT.items():
        found |= {f"{folder}/{Path(path).name}": cellnopt / "cno/datasets" / path for path in paths}
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    for name in ("colorectal", "cellnopt", "data"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    files = wanted_files(options.colorectal, options.cellnopt)
    if missing := [str(path) for path in files.values() if not path.is_file()]:
        parser.error(f"the clones lack {', '.join(missing)}")
    for name, path in files.items():
        (options.data / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, options.data / name)
    folder = options.data / "colorectal"
    header = next(csv.reader((folder / "HT29.csv").read_text().splitlines()))
    (folder / "network.bnet").write_text(compressed((folder / "PKN.sif").read_text(), header))
    (folder / "folds.csv").write_text(folds())
    print(f"{len(files) + 2} files are in {options.data}")


if __name__ == "__main__":
    main()
