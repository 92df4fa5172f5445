"""The reader of bioLQM's and minibn's multi-valued text: `A:2 <- B & !C:2`."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError, LimitError, located
from sbmlgrn.limits import MAX_LEVEL
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.readers.rule_text.infix import RuleError
from sbmlgrn.readers.rule_text.level_rules import LevelRuleParser
from sbmlgrn.readers.rule_text.rule_lines import content_lines, title_notice
from sbmlgrn.readers.transport.documents import ModelDocument

_LINE = re.compile(r"\s*([^\s!&|()<:]+)\s*(?::\s*([0-9]{1,9}))?\s*<-(.*)")


def read(document: ModelDocument) -> Network:
    """Read a .mnet file. A gene's highest level is the highest that is assigned or tested."""
    parser = LevelRuleParser({})
    titles = []
    assigned: dict[str, list[tuple[int, Formula]]] = {}
    for number, line in content_lines(document.text):
        if not (match := _LINE.fullmatch(line)):
            if assigned:
                raise InputError(
                    f"line {number}: expected `gene:level <- rule`, found {line[:60]!r}"
                )
            titles.append((number, line))
            continue
        with located(f"line {number}, gene {match[1]}"):
            try:
                condition = parser.parse(match[3])
            except RuleError as error:
                raise InputError(str(error)) from None
        assigned.setdefault(match[1], []).append((int(match[2] or 1), condition))
    if not assigned:
        raise InputError("the file holds no rules")
    max_levels = dict(parser.highest)
    for gene, cases in assigned.items():
        max_levels[gene] = max(1, max_levels.get(gene, 1), *(level for level, _ in cases))
    if (highest := max(max_levels.values())) > MAX_LEVEL:
        raise LimitError(f"the level {highest} passes the limit of {MAX_LEVEL}")
    genes = [
        Gene(gene, _build_rule(cases, gene, max_levels), max_levels[gene])
        for gene, cases in assigned.items()
    ]
    genes += [
        Gene(gene, None, max(1, max_levels[gene]))
        for gene in sorted(max_levels.keys() - assigned.keys())
    ]
    notices = (title_notice(*title, max_levels, "a `gene:level <- rule` line") for title in titles)
    return Network(tuple(genes), notices=tuple(notices))


def _build_rule(
    cases: list[tuple[int, Formula]], gene: str, max_levels: dict[str, int]
) -> tuple[Formula, ...]:
    """Return, for each level from 1 up, the formula for the gene's reaching it.

    `cases` has the level and condition of each of its lines. Where several hold, the last one wins,
    as in bioLQM.
    """
    formulas = []
    for threshold in range(1, max_levels[gene] + 1):
        builder = Builder()
        reaches = builder.FALSE
        for level, condition in cases:
            atoms = {
                (name, k): builder.atom(name, k) if k <= max(1, max_levels[name]) else builder.FALSE
                for name, k in condition.atoms
            }
            holds = builder.insert(condition, atoms)
            if level >= threshold:
                reaches = builder.any((reaches, holds))
            else:
                reaches = builder.all((reaches, builder.negate(holds)))
        formulas.append(builder.finish(reaches))
    return tuple(formulas)
