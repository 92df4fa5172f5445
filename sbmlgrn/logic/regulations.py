"""Who regulates whom, and with which sign."""

from __future__ import annotations

from typing import NamedTuple

from sbmlgrn.errors import LimitError
from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.logic.network import Gene, Network


class Regulation(NamedTuple):
    source: int
    target: int
    sign: int
    """0 where it has both, or the rule is too large to tell."""


def regulations(network: Network) -> list[Regulation]:
    """Those that matter to a rule, between the genes' places."""
    places = {gene.id: i for i, gene in enumerate(network.genes)}
    return [
        Regulation(places[source], target, sign)
        for target, gene in enumerate(network.genes)
        for source, sign in signs_of(gene).items()
    ]


def signs_of(gene: Gene) -> dict[str, int]:
    try:
        return regulation_signs(gene.rule or ())
    except LimitError:
        return dict.fromkeys(gene.regulators, 0)
