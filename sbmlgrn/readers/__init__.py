"""Readers of networks, tables and exported models. `read_network` reads any logical format."""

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
from sbmlgrn.readers.transport.containers import (
    ModelFile,
    file_in_archive,
    unpack_model,
    workbook_kind,
)
from sbmlgrn.readers.transport.detection import detect_format
from sbmlgrn.readers.transport.documents import (
    ModelDocument,
    cell_collective_file,
    folder_of,
    require_one_folder_of_tables,
)
from sbmlgrn.readers.transport.in_memory import as_file, is_location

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
"""For each format, the module whose `read` takes a ModelDocument. Only that one is imported."""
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
    """Read a logical model from a path, an address, text or another library's object.

    The format and the encoding are detected unless they are given. `edges` and `skip_unsigned`
    apply to lists of edges, and `config` is a MaBoSS .cfg. The network keeps its source's bytes,
    and the options with which to read them again.
    """
    location = os.fspath(source) if is_location(source) else None
    if format is not None and format not in READERS:
        raise InputError(f"unknown format {format!r}{suggestion(format, READERS)}")
    if edges not in (None, *EDGE_READINGS):
        raise InputError(f"edges is {edges!r}; choose from {listing(EDGE_READINGS)}")
    where = "standard input" if location == "-" else location
    with nullcontext() if where is None else located(where):
        if location is None:
            original, known_format, known_encoding = as_file(source)
            name = original.name
            format = format or known_format
            encoding = known_encoding or encoding
        else:
            name, original = _load_location(location)
        model_file = unpack_model(original)
        document = ModelDocument(
            file=model_file,
            encoding=encoding,
            edges=edges,
            config=config,
            skip_unsigned=skip_unsigned,
        )
        if model_file.is_workbook and format != "netflux":
            format = "netflux" if workbook_kind(model_file.content) == "netflux" else "tabularqual"
        options = ["--format", format] if format else []
        format = format or detect_format(document.text, document.name, edges is not None)
        network: Network = importlib.import_module(f"{__name__}.{READERS[format]}").read(document)
        if format == "ginml":
            from sbmlgrn.readers.xml.ginsim_stored import with_states_and_mutants

            network = with_states_and_mutants(network, original.content, encoding)
    notices = [*model_file.notices, *document.notices, *network.notices]
    if inputs := [gene.id for gene in network.genes if gene.is_input and not gene.kinetics]:
        notices.append(f"held as inputs, since they have no rule: {listing(inputs)}")
    notices += _unused_option_notices(document, format)
    # Other files that were read are kept with the source, unless its archive already holds them.
    is_scattered = document.companions and (
        model_file.folder is original.folder or config is not None
    )
    content = document.packed() if is_scattered else original.content
    if edges:
        options += ["--edges", edges]
    if skip_unsigned:
        options.append("--skip-unsigned")
    stem = locations.model_stem(name)
    if format == "truth-tables":
        stem = stem.removesuffix(".csv")
    return replace(
        network,
        name=network.name or stem,
        source=Source(name, format, content, tuple(options)),
        notices=tuple(notices),
    )


def _unused_option_notices(document: ModelDocument, format: str) -> list[str]:
    """Return a notice for each option that was given and does not apply to this format."""
    options = (
        ("--edges", document.edges, ("sif", "topo")),
        ("--skip-unsigned", document.skip_unsigned, ("sif",)),
        ("--config", document.config, ("maboss",)),
    )
    return [
        f"{flag} has no effect on a model in the format {format}"
        for flag, value, formats in options
        if value and format not in formats
    ]


def _load_location(location: str) -> tuple[str, ModelFile]:
    """Load a path, an address or standard input, and return the source's name and its file."""
    if locations.is_remote(location):
        from sbmlgrn.readers.transport.remote import fetch

        file = ModelFile(*fetch(location))
        return file.name, file
    if location == "-":
        file = ModelFile(*locations.load_local(location))
        return file.name, file
    name = os.path.basename(locations.naming_path(location))
    if split_path := locations.archive_above(location):
        archive_path, member_path = split_path
        return name, file_in_archive(locations.load_file(archive_path), member_path)
    require_one_folder_of_tables(location)
    path = cell_collective_file(location) or location
    return name, ModelFile(*locations.load_local(path), folder_of(path))
