"""From what users hold to networks, tables and models."""

from __future__ import annotations

import importlib
import os
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.logic.network import Network, Source
from sbmlgrn.memory import collector_paused
from sbmlgrn.readers.transport.containers import unpack_model
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.detection import detect_format
from sbmlgrn.readers.transport.locations import load, model_stem

READERS = {
    "bnet": "rule_text.bnet",
    "sbml-qual": "xml.qual",
    "ginml": "xml.ginml",
    "aeon": "rule_text.aeon",
    "booleannet": "rule_text.booleannet",
}
"""For each format, the module here whose `read_text` reads it. Only that one is imported."""


@collector_paused()
def read_network(source: PathLike, format: str | None, encoding: str | None) -> Network:
    location = os.fspath(source)
    label = "standard input" if location == "-" else location
    if format is not None and format not in READERS:
        raise InputError(f"unknown format {format!r}{suggestion(format, READERS)}")
    with located(label):
        name, content = load(location)
        unpacked, notices = unpack_model(content)
        text, more = decode(unpacked, encoding)
        format = format or detect_format(text)
        network: Network = importlib.import_module(f"{__name__}.{READERS[format]}").read_text(text)
        if format == "ginml":
            from sbmlgrn.readers.xml.ginsim_stored import with_stored

            network = with_stored(network, content, encoding)
    notices += [*more, *network.notices]
    if inputs := [gene.id for gene in network.genes if gene.is_input]:
        notices.append(f"held as inputs, since they have no rule: {listing(inputs)}")
    return replace(
        network,
        name=network.name or model_stem(name),
        source=Source(name, format, content),
        notices=tuple(notices),
    )
