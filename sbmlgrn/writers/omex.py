"""A COMBINE archive: the SBML, its source, its parameter table and a SED-ML time course."""

from __future__ import annotations

import io
import re
import zipfile

from lxml.builder import ElementMaker

from sbmlgrn.markup import document_bytes
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.sbml import sbml_text
from sbmlgrn.writers.sedml import sedml_bytes
from sbmlgrn.writers.table import table_bytes

_COMBINE = "http://identifiers.org/combine.specifications"
_MEDIA = "http://purl.org/NET/mediatypes"
_MANIFEST = ElementMaker(
    namespace=f"{_COMBINE}/omex-manifest", nsmap={None: f"{_COMBINE}/omex-manifest"}
)
_SOURCE_SUFFIXES = {
    "sbml-qual": "sbml",
    "rules": "txt",
    "maboss": "bnd",
    "tabularqual": "csv",
    "bma": "json",
    "truth-tables": "csv",
}


def omex_bytes(model: Model, until: float, points: int) -> bytes:
    """Return a COMBINE archive of the model, whose bytes are the same on every run."""
    source = model.network.source
    # Not declared as SBML even when it is: a simulator would take it for the model to run.
    entries = [
        ("model.xml", f"{_COMBINE}/sbml", sbml_text(model).encode()),
        ("simulation.sedml", f"{_COMBINE}/sed-ml", sedml_bytes(model, "model.xml", until, points)),
        ("parameters.csv", f"{_MEDIA}/text/csv", table_bytes(model)),
        (source_name(model), f"{_MEDIA}/application/octet-stream", source.content),
    ]
    manifest = _MANIFEST.omexManifest(_MANIFEST.content(location=".", format=f"{_COMBINE}/omex"))
    for name, kind, _ in entries:
        master = str(name.endswith(".sedml")).lower()
        manifest.append(_MANIFEST.content(location=f"./{name}", format=kind, master=master))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, _, content in [("manifest.xml", "", document_bytes(manifest)), *entries]:
            # ZipInfo's fixed date keeps the bytes the same from run to run.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def source_name(model: Model) -> str:
    """Return a safe file name for the model's source, with a suffix that suits its content."""
    source = model.network.source
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", source.name.partition(".")[0])[:80] or "model"
    suffix = _SOURCE_SUFFIXES.get(source.format, source.format)
    if source.content.startswith(b"PK"):  # a zip archive
        zipped = dict.fromkeys(("maboss", "rules", "tabularqual", "truth-tables"), "zip")
        archive_suffixes = {"ginml": "zginml", **zipped}
        is_workbook = b"xl/workbook.xml" in source.content
        suffix = "xlsx" if is_workbook else archive_suffixes.get(source.format, "omex")
    elif source.content.startswith(b"\x1f\x8b"):  # gzip
        suffix += ".gz"
    return f"source_{stem}.{suffix}"
