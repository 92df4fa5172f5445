"""Reading an export's links. linked_X is the gene's Phi with them, and ruled_X without."""

from __future__ import annotations

from collections.abc import Mapping

from sbmlgrn.ode.equations.species import Link, Species
from sbmlgrn.readers.exports.arithmetic import Product, Unrecognised
from sbmlgrn.readers.exports.shapes import Shapes


def links_in(
    shapes: Shapes, linked: str, ruled: str, genes: Mapping[str, Species]
) -> tuple[Link, ...]:
    """`shapes` has the treatments in force. `genes` are by their ids in the file."""
    export, links = shapes.export, []
    for name in sorted(export.reads(linked) - {ruled}):
        usual = export.parameters[name].get("name", name) if name in export.parameters else ""
        way, shape = {"rise": 1, "fall": -1}.get(usual.partition("_")[0]), shapes.symbol(name)
        inputs = sorted(export.upstream([name], through_species=False).keys() & genes.keys())
        if way and isinstance(shape, float) and 0 <= shape <= 1:
            links.append(Link(name, way * shape, is_from_input=False))
        elif way and isinstance(shape, Product) and 0 <= shape.scale <= 1 and len(inputs) == 1:
            links.append(Link(genes[inputs[0]].gene.id, way * shape.scale))
        else:
            raise Unrecognised(f"{name} is no share of one input or drug")
    if not links:
        raise Unrecognised(f"{linked} has no link")
    return tuple(links)
