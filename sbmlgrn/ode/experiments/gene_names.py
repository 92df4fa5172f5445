"""The genes that people's words stand for."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.ode.equations.model import Model


class GeneNames:
    """An index of a model's genes by their names and ids, with its drugs and mutants."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._exact: dict[str, set[int]] = {}
        self._caseless: dict[str, set[int]] = {}
        self._unpunctuated: dict[str, set[int]] = {}
        for i, species in enumerate(model.species):
            for name in filter(None, (species.gene.name, species.id, species.gene.id)):
                self._exact.setdefault(name, set()).add(i)
                self._caseless.setdefault(name.casefold(), set()).add(i)
                self._unpunctuated.setdefault(_without_punctuation(name), set()).add(i)
        self._exact |= {gene: {i} for gene, i in model.position.items()}
        self._drugs_and_mutants = [d.name for d in model.drugs] + [
            m.name for m in model.network.mutants
        ]
        self.longest = max(map(len, [*self._exact, *self._drugs_and_mutants]))
        """The length of the longest name."""

    def exactly(self, name: str) -> int | None:
        """Return the place of the gene with exactly this id or name, if there is one."""
        return self._single_match(name, self._exact.get(name, set()))

    def find(self, name: str) -> int | None:
        """Return a gene's place by its id or name: exactly, in any case, or in any punctuation."""
        matches = self._exact.get(name) or self._caseless.get(name.casefold())
        if not matches and name[:1].isalnum() and name[-1].isalnum() and " " not in name:
            matches = self._unpunctuated.get(_without_punctuation(name))
        return self._single_match(name, matches or set())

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
            for name in self._drugs_and_mutants
        )

    def hint(self, name: str) -> str:
        """Return the end of an error message that suggests a similar name, if there is one."""
        return suggestion(name, self._exact)

    def treatment_words(self) -> list[str]:
        """Return every word that names a treatment: drugs, mutants, and X, Xi and siX."""
        return [
            *self._drugs_and_mutants,
            *(w for name in self._exact for w in (name, f"{name}i", f"si{name}")),
        ]

    def _single_match(self, name: str, matches: set[int]) -> int | None:
        """Return the one match, or None if there is none. Refuse a name that has several."""
        if len(matches) > 1:
            ids = listing(map(self.id_of, sorted(matches)))
            raise InputError(f"{name!r} could be any of the genes {ids}; use one's id")
        return next(iter(matches), None)


def differs_by_prefix(word: str, gene: str) -> bool:
    """Return whether a word only lacks the v_ of the gene's id, which is not worth a notice."""
    return gene.startswith("v_") and gene[2:] in word


def _without_punctuation(name: str) -> str:
    """Return a name in lower case, without the punctuation that people vary.

    ERK1/2 is ERK12, but ERK_1 is not ERK1. The Biodivine collection puts v_ before each name.
    """
    name = name.removeprefix("v_").casefold()
    return re.sub(r"-|(?<=\d)[/_](?=\d)|_(?!\d)", "", name)
