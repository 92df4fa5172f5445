"""Files however they were saved or packed, and files past the limits."""

import gzip
import random

import pytest
from support import FIXTURES, mutated, qual, zipped

import sbmlgrn
from sbmlgrn import limits
from sbmlgrn.writers.sbml import sbml_text

SAMPLES = ["stress.bnet", "stress.aeon", "stress.booleannet", "dose.sbml", "dose.ginml"]
SAMPLES += ["stress.txt", "stress.sif", "stress.cnet", "stress.bnd", "stress_Transitions.csv"]
SAMPLES += ["dose.mnet", "dose.json"]


@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_line_ends_and_gzip(read, name):
    text = (FIXTURES / name).read_text().replace("Factor", "Facteur_é").replace("sensor", "é")
    clean = read(text).genes
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        for ending in ("\n", "\r\n", "\r", "\n\n"):
            assert read(text.replace("\n", ending).encode(encoding)).genes == clean
    assert read(gzip.compress(("\n" + text).encode())).genes == clean
    assert read(text.replace("é", "e\u0301")).genes == clean


def test_a_code_page_that_could_change_a_rule_must_be_named(read):
    content = "A, ポB".encode("shift_jis")
    with pytest.raises(sbmlgrn.InputError, match="--encoding"):
        read(content)
    assert list(read(content, encoding="shift_jis").max_levels) == ["A", "ポB"]


def test_a_model_in_an_archive_is_read(read):
    sbml, ginml = (FIXTURES / "dose.sbml").read_text(), (FIXTURES / "dose.ginml").read_text()
    assert read(zipped({"GINsim-data/regulatoryGraph.ginml": ginml})).genes == read(ginml).genes
    members = {"manifest.xml": "<omexManifest/>", "a/model.xml": sbml, "README.txt": "Hello, all"}
    assert read(zipped(members)).genes == read(sbml).genes
    with pytest.raises(sbmlgrn.InputError, match="several models"):
        read(zipped(members | {"b.xml": sbml}))
    master = '<omexManifest><content location="./b.xml" master="true"/></omexManifest>'
    assert len(read(zipped(members | {"b.xml": qual({"A": 1}), "manifest.xml": master})).genes) == 1


def with_doctype(subset, name):
    return (
        qual({"A": {"name": "NAME"}})
        .replace("<sbml", f"<!DOCTYPE sbml {subset}><sbml")
        .replace("NAME", name)
    )


def test_entity_expansion_is_refused(read):
    laughs = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    with pytest.raises(sbmlgrn.InputError, match="entities"):
        read(with_doctype(f'[<!ENTITY e0 "ha">{laughs}]', "&e9;"))


def test_an_external_entity_is_refused(read, saved):
    private = saved("private words")
    with pytest.raises(sbmlgrn.InputError, match="entities") as caught:
        read(with_doctype(f'[<!ENTITY x SYSTEM "{private.as_uri()}">]', "&x;"))
    assert "private words" not in str(caught.value)


def test_a_dtd_is_never_loaded(read, saved):
    dtd = saved('<!ATTLIST node maxvalue CDATA "7">')
    text = f'<!DOCTYPE gxl SYSTEM "{dtd.as_uri()}"><gxl><graph><node id="A"/></graph></gxl>'
    assert read(text).max_levels == {"A": 1}


@pytest.mark.parametrize(
    "make",
    [
        lambda: zipped({"GINsim-data/regulatoryGraph.ginml": b" " * (limits.UNPACKED_BYTES + 1)}),
        lambda: gzip.compress(b" " * (limits.UNPACKED_BYTES + 1)),
        lambda: b"#" * (limits.FILE_BYTES + 1),
        lambda: qual({"A": 2_000_000_000}),
        lambda: '<gxl><graph><node id="A" maxvalue="2000000000"/></graph></gxl>',
        lambda: "A, " + "(" * 200_000 + "B" + ")" * 200_000,
        lambda: "<sbml>" + "<a>" * (limits.XML_TAGS + 1),
    ],
    ids=["zip bomb", "gzip bomb", "size", "maxLevel", "maxvalue", "nesting", "tags"],
)
def test_a_file_past_a_limit_is_refused(read, make):
    with pytest.raises(sbmlgrn.InputError, match="limit of"):
        read(make())


@pytest.mark.slow
@pytest.mark.parametrize("name", [*SAMPLES, "zip", "gzip"])
def test_a_mutated_model_gives_a_model_or_our_error(saved, name):
    ginml = (FIXTURES / "dose.ginml").read_bytes()
    packed = {"zip": zipped({"ginml": ginml}), "gzip": gzip.compress(ginml, mtime=0)}
    content, rng, refused = packed.get(name) or (FIXTURES / name).read_bytes(), random.Random(1), 0
    for _ in range(400):
        try:
            assert sbml_text(sbmlgrn.translate(saved(mutated(rng, content), "model")))
        except sbmlgrn.InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_mutated_table_gives_a_model_or_our_error(saved, suffix):
    network, rng, refused = sbmlgrn.read(FIXTURES / "dose.sbml"), random.Random(2), 0
    table = FIXTURES / "stored" / "v1" / f"table.{suffix}"
    for _ in range(400):
        try:
            assert sbmlgrn.translate(network, params=saved(mutated(rng, table.read_bytes()), "t"))
        except sbmlgrn.InputError:
            refused += 1
    assert refused > 50
