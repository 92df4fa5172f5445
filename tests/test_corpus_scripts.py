"""A reader can lay out the corpus and measure it, with no outside judge."""

import shutil

import pytest
from support import FIXTURES, script


@pytest.mark.slow
def test_a_clone_becomes_a_corpus_that_verifies(tmp_path):
    clone, corpus = tmp_path / "clone", tmp_path / "corpus"
    for number in ("002", "003"):
        models = clone / "models" / f"[id-{number}]__[var-4]__[in-1]__[STRESS-RESPONSE]"
        sources = clone / "sources" / f"{number}_STRESS-RESPONSE"
        for folder in (models, sources):
            folder.mkdir(parents=True)
            (folder / "metadata.json").write_text("{}")
        shutil.copy(FIXTURES / "stress.bnet", models / "model.bnet")
        shutil.copy(FIXTURES / "dose.sbml", sources / "source.sbml")
    assert script("lay_out_corpus.py", clone, corpus).returncode == 0
    assert sorted(path.relative_to(corpus).as_posix() for path in corpus.glob("*/*")) == [
        "002-stress-response/model.bnet",
        "002-stress-response/source.sbml",
    ]
    result = script("corpus.py", "verify", corpus)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "is it the collection" in script("lay_out_corpus.py", corpus, corpus).stderr


def test_clones_become_the_data_with_a_network_and_folds(tmp_path):
    lines = "CAR1 COLO320HSR HCT116 HT29 SNUC2B SW1116 SW620"
    files = {"crc/data/base/PKN.sif": "S 1 x\nx -1 y\ny -1 A\ny 1 x\nA 1 B\nB -1 z\nz 1 A\nq 1 B"}
    for line in lines.split():
        name = f"crc/data/processed/MIDAS/MD-{line}_Ktuned_v1_n4_all_noEGFRi_CNORode.csv"
        files[name] = '"TR:HT29:CellLine","TR:S","TR:Bi","DA:ALL","DV:A"\n'
    for name in [
        "LiverDREAM/PKN-LiverDREAM.sif",
        "LiverDREAM/MD-LiverDREAM.csv",
        "ToyPB/MD-ToyPB.csv",
        "ToyPB_True/PKN-ToyPB_True.sif",
        "EGFR-ErbB_PCB2009/PKN-EGFR-ErbB_PCB2009.sif",
        "EGFR-ErbB_PCB2009/MD-EGFR-ErbB_PCB2009.csv",
        "EGFR-ErbB_PCB2009/data/RawData-Exp2.csv",
    ]:
        files[f"cno/cno/datasets/{name}"] = ""
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    crc, cno, data = (tmp_path / name for name in ("crc", "cno", "data"))
    assert script("lay_out_data.py", crc, cno, data).returncode == 0
    # The loop through x and y is negative, so S reaches A with both signs.
    assert (data / "colorectal/network.bnet").read_text().splitlines()[1:] == [
        "A, !B | !S | S",
        "B, A",
    ]
    folds = [row.split(",") for row in (data / "colorectal/folds.csv").read_text().splitlines()[2:]]
    assert len({(inhibitor, fold) for _, inhibitor, fold in folds}) == 42
    assert "the clones lack" in script("lay_out_data.py", cno, cno, data).stderr
