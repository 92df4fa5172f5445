"""The reader of rules written `gene = rule`, or with `:`, `<-` or a tab in place of `=`.

It also knows the variants that Cell Collective, BoolODE, Gitsbe and Odefy write.
"""

from __future__ import annotations

import re
from collections.abc import Container, Mapping
from dataclasses import replace

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.formula import Builder
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text import punctuated_names, rule_lines
from sbmlgrn.readers.rule_text.headers import Line, is_header
from sbmlgrn.readers.rule_text.infix import SYMBOLS, Dialect, word_operators
from sbmlgrn.readers.rule_text.rule_lines import MentionedGenes, RuleLine
from sbmlgrn.readers.transport import line_shapes
from sbmlgrn.readers.transport.documents import ModelDocument

_TOKEN = r"{}&&?|\|\|?|[!~(),]|[^\s!&|()~,]+"
_GITSBE_RULE = re.compile(r"(?i)\s*equation:\s*(\S+?)\s*\*=")
_GITSBE_REMARK = re.compile(r"(?i)\s*(modelname|fitness|stablestate|trapspace|mapping):(.*)")
_ODEFY_INPUT = "<>"
"""The rule by which Odefy marks an input."""


def read(document: ModelDocument) -> Network:
    """Read a file with one assignment on each line. A name with no rule becomes an input."""
    numbered = enumerate(map(line_shapes.without_comment, document.text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t"')]
    notices: list[str] = []
    boolode_lines = _gene_and_rule_columns(lines)
    is_boolode = boolode_lines is not None
    model_name, titles, assignments = _sort_lines(boolode_lines or lines, notices)

    external = _external_components(document)
    inputs = [*(external or ()), *punctuated_names.unlisted_inputs(assignments)]
    known_names = dict.fromkeys([*(line.gene for line in assignments), *inputs])
    punctuated = list(filter(punctuated_names.is_punctuated, known_names))
    declared = rule_lines.rules_by_gene(assignments, punctuated=punctuated)
    rules = {gene: line for gene, line in declared.items() if line.rule.strip() != _ODEFY_INPUT}
    mentions = MentionedGenes(dict.fromkeys(external or ()) | declared)
    dialect = _dialect(mentions, punctuated, set(inputs), assignments)
    formulas = rule_lines.parse_rules(rules, dialect)

    names = mentions.names | set(mentions.declared)
    punctuated = [name for name in punctuated if name in names]
    if external is None:
        punctuated_names.refuse_formulas(punctuated, names)
    notices += [rule_lines.title_notice(number, line, names, "a rule") for number, line in titles]
    undeclared = sorted(names - mentions.declared.keys())
    notices += _similar_name_notices(undeclared, mentions.declared)
    if punctuated:
        notices.append(f"read as single names, spaces and all: {listing(map(repr, punctuated))}")
    if external is not None and undeclared:
        notices.append(f"neither given a rule nor listed as external: {listing(undeclared)}")
    if is_boolode and undeclared:
        for gene in undeclared:
            builder = Builder()
            formulas[gene] = builder.finish(builder.atom(gene))
        notices.append(
            f"as in BoolODE, genes with no rule activate themselves: {listing(undeclared)}"
        )
    initial = _boolode_initial_levels(document, names, notices) if is_boolode else {}
    return replace(rule_lines.build_network(formulas, names, notices, initial), name=model_name)


def _sort_lines(lines: list[Line], notices: list[str]) -> tuple[str, list[Line], list[RuleLine]]:
    """Return the model's name (only Gitsbe gives one), the title lines and the assignments."""
    if any(_GITSBE_RULE.match(line) for _, line in lines):
        remarks = {number: match for number, line in lines if (match := _GITSBE_REMARK.match(line))}
        model_names = (m[2].strip() for m in remarks.values() if m[1].lower() == "modelname")
        equations = [(number, line) for number, line in lines if number not in remarks]
        titles, assignments = _titles_and_rules(equations, _GITSBE_RULE)
        return next(model_names, ""), titles, assignments
    style = line_shapes.assignment_style([line for _, line in lines])
    titles, assignments = _titles_and_rules(
        lines, line_shapes.ASSIGNMENTS[style.spelling if style else "="]
    )
    return "", titles, _without_header(assignments, notices)


def _gene_and_rule_columns(lines: list[Line]) -> list[Line] | None:
    """Rewrite each row under BoolODE's header as `gene<tab>rule`, or return None if it has none."""
    rows = [(number, re.split("[\t;]", line)) for number, line in lines]
    for start, (_, header) in enumerate(rows[:20]):
        names = [cell.strip(' "').lower() for cell in header]
        if "gene" in names and "rule" in names:
            # With no further columns, a tab in a rule is only a space.
            if names == ["gene", "rule"]:
                return [(number, "\t".join(cells)) for number, cells in rows]
            columns = names.index("gene"), names.index("rule")
            # A slice, since a short row may lack a column.
            return lines[:start] + [
                (number, "\t".join("".join(cells[i : i + 1]) for i in columns))
                for number, cells in rows[start:]
            ]
    return None


def _titles_and_rules(
    lines: list[Line], rule_start: re.Pattern[str]
) -> tuple[list[Line], list[RuleLine]]:
    """Return the lines above the first rule, and the rules. `rule_start` matches `gene =`."""
    titles, rules = [], list[RuleLine]()
    for number, line in lines:
        if match := rule_start.match(line):
            # Blanks in place of what is dropped keep the columns of a message right.
            rule = re.sub(r'"|(?<=\w)\(t\)', lambda m: " " * len(m[0]), line[match.end() :])
            rules.append(RuleLine(number, " ".join(match[1].split()), rule, match.end()))
        elif rules:
            raise InputError(
                f"line {number}: expected a gene and its rule, spelled as in line "
                f"{rules[0].number}, found {line.strip()[:60]!r}"
            )
        else:
            titles.append((number, line))
    return titles, rules


def _without_header(rules: list[RuleLine], notices: list[str]) -> list[RuleLine]:
    """Return the rules without the first, if that is really a row of column titles."""
    rows = [(r.number, f"{r.gene},{r.rule.strip()}".replace("\t", ",")) for r in rules]
    if rules and rows[0][1].lower() == "gene,rule":
        return rules[1:]
    if len(rows) > 1 and "," not in rules[0].gene and is_header(*rows[0], rows[1:]):
        notices.append(f"line {rules[0].number} was skipped as a header")
        return rules[1:]
    return rules


def _dialect(
    mentions: MentionedGenes, punctuated: list[str], inputs: Container[str], lines: list[RuleLine]
) -> Dialect:
    """Return the format's vocabulary, in which each of the `punctuated` names is one token."""
    declared = mentions.declared
    token = re.compile(_TOKEN.format(rule_lines.spaced_alternatives(punctuated)))
    words = {word for line in lines for word in token.findall(line.rule)} | set(declared)

    def operand(builder: Builder, name: str) -> int:
        name = " ".join(name.split())
        if name in inputs:
            mentions.names.add(name)
            return builder.atom(name)
        rule_lines.refuse_sum(name, declared)
        if name not in declared:
            _refuse_likely_slip(name, words)
        return mentions(builder, name)

    return Dialect(token, SYMBOLS | word_operators(declared), operand)


def _refuse_likely_slip(name: str, words: Container[str]) -> None:
    """Refuse a name such as `NOTA`, `A:2` or `Random` that has no rule.

    An unknown name becomes an input, so a slip must not pass for one.
    """
    remedy = f"if it is an input, add the rule that it equals {_ODEFY_INPUT}"
    if name[:3] in ("NOT", "not") and name[3:] in words:
        raise InputError(f"{name} has no rule; if it means NOT {name[3:]}, add the space; {remedy}")
    if re.fullmatch(r".+:\d+", name):
        raise InputError(f"{name} looks like a level, which this format cannot hold; {remedy}")
    if name == "Random":
        raise InputError(f"a value that is Random is not supported; {remedy}")


def _similar_name_notices(undeclared: list[str], declared: Mapping[str, object]) -> list[str]:
    """Return a notice for each name with no rule that differs from a gene only in punctuation."""
    by_letters = {re.sub(r"[\W_]", "", gene): gene for gene in declared}
    return [
        f"{name} has no rule and is read as an input, though {similar} has one; are they one gene?"
        for name in undeclared
        if (similar := by_letters.get(re.sub(r"[\W_]", "", name)))
    ]


def _external_components(document: ModelDocument) -> list[str] | None:
    """Return the inputs that Cell Collective lists beside its rules, or None with no list."""
    wanted = document.name.lower().replace("expressions.all", "external_components.all")
    if wanted == document.name.lower():
        return None
    return rule_lines.external_components(document, wanted)


def _boolode_initial_levels(
    document: ModelDocument, genes: Container[str], notices: list[str]
) -> dict[str, int]:
    """Return the initial levels in the NAME_ics.txt that BoolODE keeps beside its rules."""
    wanted = document.name.lower().removesuffix(".txt") + "_ics.txt"
    for name in document.beside(wanted.__eq__):
        lists = re.findall(r"\[(.*?)\]", document.companion(name))
        try:
            names, values = (re.findall(r"""[^\s,'"]+""", text) for text in lists)
            levels = {
                gene: int(float(value) >= 0.5) for gene, value in zip(names, values, strict=True)
            }
        except ValueError:
            raise InputError(f"{name}: expected one row such as ['A', 'B']<tab>[1, 0]") from None
        if unknown := [gene for gene in levels if gene not in genes]:
            raise InputError(f"{name}: the rules have no gene {listing(unknown)}")
        on = listing(gene for gene in levels if levels[gene]) or "nothing"
        notices.append(f"on at the start, as {name} says: {on}")
        return levels
    return {}
