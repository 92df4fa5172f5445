"""The words of the command that gives a page's model."""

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
    words: list[str]
    """The source, and the options that say how it was translated. None is of the condition."""
    files: dict[str, bytes]
    """Those that it names and that only the page has."""
    starts: Sequence[tuple[str, str, str]] = ()
    """A flag, a gene and its value. A hold on that gene must take its place."""


def recipe_from(model: Model) -> Recipe:
    """For a model that no command made."""
    source, name = model.network.source, source_name(model)
    words = [name, *source.options, "--params", _TABLE, "--kernel", model.kernel]
    words += ["--form", model.form] * (model.form != "auto")
    words += ["--readable-ids"] * (model.ids != species_ids(model.network.genes, False))
    words += ["--keep-cycles"] * has_forms_for_cycles(model)
    return Recipe(words, {name: source.content, _TABLE: table_bytes(model, "csv")})


def background(model: Model) -> Iterator[dict[str, Any]]:
    """What is in the page's equations. A reader's own hold on the `gene` takes its place."""
    names, labels = GeneNames(model), model.network.labels
    for own in model.condition.treatments:
        gene = model.position.get(own.target)
        if own.action is Action.MUTANT:
            flag, word, gene = "--mutant", own.target, None
        elif own.action is Action.LEVEL:
            flag, word = "--hold", own.text({own.target: model.ids[gene or 0]})
        elif own.action in (Action.HOLD, Action.DOSE):
            if (name := word_for(names, Action.HOLD, own.target)) is None:
                raise InputError(f"a page has no word for {own.text(labels)}")
            flag, word = (
                "--treat",
                name + ("" if own.value is None else f"={number_text(own.value)}"),
            )
        else:
            continue
        yield {"flag": flag, "word": word, "gene": gene, "text": own.text(labels)}
