"""The genes that people's words stand for."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.ode.equations.model import Model


class GeneNames:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._exact: dict[str, set[int]] = {}
        self._folded: dict[str, set[int]] = {}
        self._bare: dict[str, set[int]] = {}
        for i, species in enumerate(model.species):
            for name in filter(None, (species.gene.name, species.id, species.gene.id)):
                self._exact.setdefault(name, set()).add(i)
                self._folded.setdefault(name.casefold(), set()).add(i)
                self._bare.setdefault(_bare(name), set()).add(i)
        self._exact |= {gene: {i} for gene, i in model.position.items()}
        self._others = [d.name for d in model.drugs] + [m.name for m in model.network.mutants]
        self.longest = max(map(len, [*self._exact, *self._others]))

    def exactly(self, name: str) -> int | None:
        return self._only(name, self._exact.get(name, set()))

    def find(self, name: str) -> int | None:
        """By id or name; failing that in any case, and then whatever its punctuation."""
        found = self._exact.get(name) or self._folded.get(name.casefold())
        if not found and name[:1].isalnum() and name[-1].isalnum() and " " not in name:
            found = self._bare.get(_bare(name))
        return self._only(name, found or set())

    def id_of(self, i: int) -> str:
        return self.model.species[i].gene.id

    def is_input(self, i: int) -> bool:
        """Return whether the gene's name alone is a treatment: it is an input, or is held."""
        species = self.model.species[i]
        return species.is_input or species.is_held

    def starts_drug_or_mutant(self, text: str) -> bool:
        """Return whether a text begins with the whole name of a drug or a stored mutant."""
        folded = text.casefold()
        return any(
            folded.startswith(name.casefold()) and not folded[len(name) :][:1].isalnum()
            for name in self._others
        )

    def hint(self, name: str) -> str:
        return suggestion(name, self._exact)

    def treatment_words(self) -> list[str]:
        return [
            *self._others,
            *(w for name in self._exact for w in (name, f"{name}i", f"si{name}")),
        ]

    def _only(self, name: str, found: set[int]) -> int | None:
        if len(found) > 1:
            ids = listing(map(self.id_of, sorted(found)))
            raise InputError(f"{name!r} could be any of the genes {ids}; use one's id")
        return next(iter(found), None)


def differs_by_prefix(word: str, gene: str) -> bool:
    """Whether it only lacks the v_ of the gene's id, which is not worth a notice."""
    return gene.startswith("v_") and gene[2:] in word


def _bare(name: str) -> str:
    """ERK1/2 is ERK12, but ERK_1 is not ERK1. The Biodivine collection puts v_ before each name."""
    name = name.removeprefix("v_").casefold()
    return re.sub(r"-|(?<=\d)[/_](?=\d)|_(?!\d)", "", name)
