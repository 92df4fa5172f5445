"""From what users hold to networks, tables and models."""

from __future__ import annotations

import importlib
import os
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.garbage_collection import collector_paused
from sbmlgrn.logic.network import Network, Source
from sbmlgrn.readers.transport import locations
from sbmlgrn.readers.transport.containers import Unpacked, archived, unpack_model, workbook_kind
from sbmlgrn.readers.transport.detection import detect_format
from sbmlgrn.readers.transport.documents import Document, cell_collective_file, folder_of
from sbmlgrn.readers.transport.in_memory import held, is_location

READERS = {
    "bnet": "rule_text.bnet",
    "sbml-qual": "xml.qual",
    "ginml": "xml.ginml",
    "aeon": "rule_text.aeon",
    "booleannet": "rule_text.booleannet",
    "rules": "rule_text.assignments",
    "cnet": "rule_text.cnet",
    "truth-tables": "rule_text.truth_tables",
    "sif": "rule_text.sif",
    "topo": "rule_text.topo",
    "mnet": "rule_text.mnet",
    "bma": "bma.network",
    "maboss": "maboss.network",
    "netflux": "tables.netflux",
    "tabularqual": "tables.tabularqual",
}
"""For each format, the module here whose `read` takes a Document. Only that one is imported."""
EDGE_READINGS = ("cellnopt", "squad")


@collector_paused()
def read_network(
    source: Any,
    *,
    format: str | None = None,
    encoding: str | None = None,
    edges: str | None = None,
    config: PathLike | None = None,
    skip_unsigned: bool = False,
) -> Network:
    location = os.fspath(source) if is_location(source) else None
    if format is not None and format not in READERS:
        raise InputError(f"unknown format {format!r}{suggestion(format, READERS)}")
    if edges not in (None, *EDGE_READINGS):
        raise InputError(f"edges is {edges!r}; choose from {listing(EDGE_READINGS)}")
    where = "standard input" if location == "-" else location
    with nullcontext() if where is None else located(where):
        if location is None:
            given, its_format, its_encoding = held(source)
            name, format, encoding = given.name, format or its_format, its_encoding or encoding
        else:
            name, given = _open(location)
        file = unpack_model(given)
        document = Document(
            file=file, encoding=encoding, edges=edges, config=config, skip_unsigned=skip_unsigned
        )
        if file.is_workbook and format != "netflux":
            format = "netflux" if workbook_kind(file.content) == "netflux" else "tabularqual"
        options = ("--format", format) if format else ()
        format = format or detect_format(document.text, document.name, edges is not None)
        network: Network = importlib.import_module(f"{__name__}.{READERS[format]}").read(document)
        if format == "ginml":
            from sbmlgrn.readers.xml.ginsim_stored import with_stored

            network = with_stored(network, given.content, encoding)
    notices = [*file.notices, *document.notices, *network.notices]
    if inputs := [gene.id for gene in network.genes if gene.is_input and not gene.kinetics]:
        notices.append(f"held as inputs, since they have no rule: {listing(inputs)}")
    for flag, value, only in (
        ("--edges", edges, ("sif", "topo")),
        ("--skip-unsigned", skip_unsigned, ("sif",)),
        ("--config", config, ("maboss",)),
    ):
        if value and format not in only:
            notices.append(f"{flag} has no effect on a model in the format {format}")
    is_scattered = document.companions and (file.folder is given.folder or config is not None)
    content = document.packed() if is_scattered else given.content
    of_edges = (["--edges", edges] if edges else []) + ["--skip-unsigned"] * bool(skip_unsigned)
    stem = locations.model_stem(name)
    if format == "truth-tables":
        stem = stem.removesuffix(".csv")
    return replace(
        network,
        name=network.name or stem,
        source=Source(name, format, content, (*options, *of_edges)),
        notices=tuple(notices),
    )


def _open(location: str) -> tuple[str, Unpacked]:
    """What to call the source, and its file."""
    if locations.is_remote(location):
        from sbmlgrn.readers.transport.remote import fetch

        file = Unpacked(*fetch(location))
        return file.name, file
    if location == "-":
        file = Unpacked(*locations.load_local(location))
        return file.name, file
    name = os.path.basename(locations.telling_path(location))
    if inside := locations.archive_above(location):
        return name, archived(locations.load_file(inside[0]), inside[1])
    path = cell_collective_file(location) or location
    return name, Unpacked(*locations.load_local(path), folder_of(path))
