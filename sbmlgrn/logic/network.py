"""A logical network as immutable data."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sbmlgrn.files import PathLike
from sbmlgrn.logic.formula import ATOM, Formula
from sbmlgrn.logic.kinetics import Kinetics
from sbmlgrn.logic.stored import Mutant, Step, StoredState
from sbmlgrn.logic.text import formula_text
from sbmlgrn.tabular import Rows, Tabular

State = Mapping[str, int]

_LONGEST_NAME = 40
_OPAQUE_ID = re.compile(r"(?<![\w./-])(?=\w*[\d_])[A-Za-z_]\w*(?![\w/-]|\.[A-Za-z])")
"""An identifier with a digit or an underscore, unless it is part of a path or a file name."""


@dataclass(frozen=True, slots=True)
class Meaning:
    """What the source says about a thing, beyond its logic."""

    notes: tuple[str, ...] = ()
    """Paragraphs of plain text."""
    links: tuple[tuple[str, str], ...] = ()
    """MIRIAM annotations, as (qualifier such as "bqbiol:is", URI)."""


@dataclass(frozen=True, slots=True)
class Gene:
    """A node of a logical network, with levels from 0 to `max_level`."""

    id: str
    rule: tuple[Formula, ...] | None = None
    """rule[k - 1] says when the target level is at least k. An input has no rule."""
    max_level: int = 1
    initial: int = 0
    name: str = ""
    meaning: Meaning = Meaning()
    rule_meaning: Meaning = Meaning()
    kinetics: Kinetics | None = None

    @property
    def is_input(self) -> bool:
        return self.rule is None

    @property
    def keeps_its_level(self) -> bool:
        """Whether it is an input, or has the rule `X, X`, which is how many formats spell one."""
        return all(
            formula.nodes == ((ATOM, (self.id, level)),)
            for level, formula in enumerate(self.rule or (), 1)
        )

    @property
    def regulators(self) -> list[str]:
        """The genes that the rule mentions as written, sorted, whether or not they matter."""
        return sorted({gene for formula in self.rule or () for gene, _ in formula.atoms})

    def target(self, state: State) -> int:
        """Return the level that the gene heads for in a state."""
        if self.rule is None:
            return state[self.id]
        return sum(formula.holds(state) for formula in self.rule)


@dataclass(frozen=True, slots=True)
class Source:
    """The file that a network was read from."""

    name: str = "model"
    format: str = ""
    content: bytes = field(default=b"", repr=False)
    options: tuple[str, ...] = field(default=(), compare=False)
    """The words that make the command line read that content as it was read."""

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True, repr=False)
class Network(Tabular):
    """A logical model: genes and their rules. `read` makes one.

    Attributes
    ----------
    genes : tuple of Gene
        Each has an `id`, a `name`, a `max_level`, an `initial` level, and `target(state)`, the
        level that its rule heads for.
    name : str
        The source's title, or else its file name.
    inputs, outputs : list of str
        The ids of the genes that keep their level, and of the others that regulate nothing.
    labels : mapping
        For each id, what people call the gene: its name, if that is short and tells it apart.
    states, mutants : tuple
        Those stored with the model, each with a `name`, and a `refusal` if it cannot be used.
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
    states: tuple[StoredState, ...] = ()
    mutants: tuple[Mutant, ...] = ()
    schedule: tuple[Step, ...] = ()

    @cached_property
    def max_levels(self) -> dict[str, int]:
        return {gene.id: gene.max_level for gene in self.genes}

    @property
    def inputs(self) -> list[str]:
        return [gene.id for gene in self.genes if gene.keeps_its_level]

    @property
    def outputs(self) -> list[str]:
        regulators = {other for gene in self.genes for other in gene.regulators if other != gene.id}
        return [g.id for g in self.genes if g.id not in regulators and not g.keeps_its_level]

    @cached_property
    def labels(self) -> dict[str, str]:
        uses = Counter(text for gene in self.genes for text in {gene.id, gene.name})
        return {
            g.id: g.name if 0 < len(g.name) <= _LONGEST_NAME and uses[g.name] == 1 else g.id
            for g in self.genes
        }

    def with_names(self, text: str) -> str:
        """Return the text with ids such as S_12 turned into names. Words are left alone."""
        return _OPAQUE_ID.sub(lambda match: self.labels.get(match[0], match[0]), text)

    def rule_text(self, gene: Gene) -> list[str]:
        """Return the gene's rule as a line for each level, with the regulators under their
        labels.
        """
        lines = []
        for k, formula in enumerate(gene.rule or (), 1):
            text = formula_text(formula, self.max_levels, labels=self.labels)
            lines.append(text if gene.max_level == 1 else f"level >= {k}: {text}")
        return lines

    def rows(self) -> Rows:
        roles = dict.fromkeys(self.inputs, "input") | dict.fromkeys(self.outputs, "output")
        rows: Rows = [["gene", "name", "max_level", "initial", "role", "rule"]]
        for gene in self.genes:
            role = roles.get(gene.id, "")
            rule = "; ".join(self.rule_text(gene))
            rows.append([gene.id, gene.name, gene.max_level, gene.initial, role, rule])
        return rows

    def to_bnet(self) -> str:
        """Return the rules as BoolNet text."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "bnet")

    def to_sbml_qual(self) -> str:
        """Return the rules as SBML-qual."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "sbml-qual")

    def to_networkx(self) -> Any:
        """Return a DiGraph whose edges have the `sign` 1, -1, or 0 for both.

        Needs the extra `networkx`.
        """
        from sbmlgrn.api.conversions import as_networkx

        return as_networkx(self)

    def plot(self, path: PathLike | None = None, *, state: Any = None, **style: Any) -> Any:
        """Draw the genes and their regulations, coloured by a `state`.

        The state is levels by gene, a stored state's name, or a record from `attractors`.
        """
        from sbmlgrn.api.conversions import plot_network

        return plot_network(self, path, state, **style)

    def __repr__(self) -> str:
        inputs = sum(gene.rule is None for gene in self.genes)
        return f"<Network {self.name!r}: {len(self.genes)} genes, {inputs} of them inputs>"
