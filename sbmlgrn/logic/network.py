"""A logical network as immutable data."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sbmlgrn.logic.formula import Formula

State = Mapping[str, int]


@dataclass(frozen=True, slots=True)
class Meaning:
    """What the source says about a thing, beyond its logic."""

    notes: tuple[str, ...] = ()
    """Paragraphs of plain text."""
    links: tuple[tuple[str, str], ...] = ()
    """MIRIAM annotations, as (qualifier such as "bqbiol:is", URI)."""


@dataclass(frozen=True, slots=True)
class Gene:
    id: str
    rule: tuple[Formula, ...] | None = None
    """rule[k - 1] says when the target level is at least k. An input has no rule."""
    max_level: int = 1
    initial: int = 0
    name: str = ""
    meaning: Meaning = Meaning()
    rule_meaning: Meaning = Meaning()

    @property
    def is_input(self) -> bool:
        return self.rule is None

    @property
    def regulators(self) -> list[str]:
        """The genes that the rule mentions as written, sorted, whether or not they matter."""
        return sorted({gene for formula in self.rule or () for gene, _ in formula.atoms})

    def target(self, state: State) -> int:
        """The level that the gene heads for in a state."""
        if self.rule is None:
            return state[self.id]
        return sum(formula.holds(state) for formula in self.rule)


@dataclass(frozen=True, slots=True)
class Source:
    """The file that a network was read from."""

    name: str = "model"
    format: str = ""
    content: bytes = field(default=b"", repr=False)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True, repr=False)
class Network:
    """A logical model: genes and their rules. `read` makes one.

    Attributes
    ----------
    genes : tuple of Gene
        Each has an `id`, a `name`, a `max_level`, an `initial` level, and `target(state)`, the
        level that its rule heads for.
    name : str
        The source's title, or else its file name.
    notices : tuple of str
        What the reader skipped or assumed.

    Examples
    --------
    >>> sbmlgrn.read("fixtures/toggle.bnet").genes[0].target({"A": 0, "B": 0})
    1
    """

    genes: tuple[Gene, ...]
    name: str = ""
    meaning: Meaning = Meaning()
    source: Source = Source()
    notices: tuple[str, ...] = ()

    @cached_property
    def max_levels(self) -> dict[str, int]:
        return {gene.id: gene.max_level for gene in self.genes}

    def __repr__(self) -> str:
        inputs = sum(gene.rule is None for gene in self.genes)
        return f"<Network {self.name!r}: {len(self.genes)} genes, {inputs} of them inputs>"
