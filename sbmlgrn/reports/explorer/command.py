"""The command line that reproduces a page's model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sbmlgrn.errors import InputError
from sbmlgrn.markup import number_text
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.identifiers import species_ids
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.reports.explorer.dials import word_for
from sbmlgrn.writers import has_forms_for_cycles
from sbmlgrn.writers.omex import source_name
from sbmlgrn.writers.table import table_bytes

_TABLE = "parameters.csv"


class Recipe(NamedTuple):
    """The arguments and files with which the command line builds a page's model."""

    words: list[str]
    """The source, and the options that say how it was translated. None is of the condition."""
    files: dict[str, bytes]
    """The files that the words name and that only the page has, by name."""
    starts: Sequence[tuple[str, str, str]] = ()
    """A flag, a gene and its value. A hold on that gene must take its place."""


def recipe_from(model: Model) -> Recipe:
    """Return a recipe for a model that no command made, with its parameters as a table."""
    source, name = model.network.source, source_name(model)
    words = [name, *source.options, "--params", _TABLE, "--kernel", model.kernel]
    if model.form != "auto":
        words += ["--form", model.form]
    if model.ids != species_ids(model.network.genes, from_names=False):
        words.append("--readable-ids")
    if has_forms_for_cycles(model):
        words.append("--keep-cycles")
    return Recipe(words, {name: source.content, _TABLE: table_bytes(model, "csv")})


def fixed_treatments(model: Model) -> Iterator[dict[str, Any]]:
    """Yield the flag and word of each mutant, hold and dose that is built into the equations.

    On the page, a reader's own hold on the same `gene` takes its place.
    """
    names, labels = GeneNames(model), model.network.labels
    for treatment in model.condition.treatments:
        gene = model.position.get(treatment.target)
        if treatment.action is Action.MUTANT:
            flag, word, gene = "--mutant", treatment.target, None
        elif treatment.action is Action.LEVEL:
            flag, word = "--hold", treatment.text({treatment.target: model.ids[gene or 0]})
        elif treatment.action in (Action.HOLD, Action.DOSE):
            name = word_for(names, Action.HOLD, treatment.target)
            if name is None:
                raise InputError(f"a page has no word for {treatment.text(labels)}")
            flag = "--treat"
            word = name if treatment.value is None else f"{name}={number_text(treatment.value)}"
        else:
            continue
        yield {"flag": flag, "word": word, "gene": gene, "text": treatment.text(labels)}
