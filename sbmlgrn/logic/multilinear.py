"""The exact multilinear extension of a rule, read off its decision diagram."""

from __future__ import annotations

from sbmlgrn.logic.diagram import Function, node_table
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.sifting import sifted


def multilinear_formula(function: Function) -> Formula:
    """A formula whose Phi is the multilinear extension: no atom meets itself in a product."""
    builder = Builder()
    if function.diagram.is_false():
        return builder.finish(builder.FALSE)
    handles = [builder.FALSE, builder.TRUE]
    for variable, low, high in sifted(node_table(function.diagram))[2:]:
        atom = builder.atom(*function.space.atoms[variable])
        handles.append(builder.choice(atom, handles[high], handles[low]))
    return builder.finish(handles[-1])
