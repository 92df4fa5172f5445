"""A reader can lay out the corpus and measure it, with no outside judge."""

import shutil

from support import FIXTURES, script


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
