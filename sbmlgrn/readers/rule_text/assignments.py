"""Rules written `gene = rule`, or with `:`, `<-` or a tab, as many tools and people do."""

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
from sbmlgrn.readers.rule_text.rule_lines import Mentions, RuleLine
from sbmlgrn.readers.transport import line_shapes
from sbmlgrn.readers.transport.documents import Document

_TOKEN = r"{}&&?|\|\|?|[!~(),]|[^\s!&|()~,]+"
_GITSBE_RULE = re.compile(r"(?i)\s*equation:\s*(\S+?)\s*\*=")
_GITSBE_REMARK = re.compile(r"(?i)\s*(modelname|fitness|stablestate|trapspace|mapping):(.*)")
_ODEFY_INPUT = "<>"


def read(document: Document) -> Network:
    numbered = enumerate(map(line_shapes.without_remark, document.text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t"')]
    name, notices = "", list[str]()
    columns = _gene_and_rule_columns(lines)
    lines, is_boolode = columns or lines, columns is not None
    if any(_GITSBE_RULE.match(line) for _, line in lines):
        remarks = {n: match for n, line in lines if (match := _GITSBE_REMARK.match(line))}
        name = next((m[2].strip() for m in remarks.values() if m[1].lower() == "modelname"), "")
        titles, found = _split([line for line in lines if line[0] not in remarks], _GITSBE_RULE)
    else:
        shape = line_shapes.assignments([line for _, line in lines])
        titles, found = _split(lines, line_shapes.ASSIGNMENTS[shape.spelling if shape else "="])
        found = _without_header(found, notices)
    listed = _external_components(document)
    inputs = [*(listed or ()), *punctuated_names.unlisted_inputs(found)]
    named = dict.fromkeys([*(line.gene for line in found), *inputs])
    spaced = list(filter(punctuated_names.is_punctuated, named))
    declared = rule_lines.by_gene(found, punctuated=spaced)
    rules = {gene: line for gene, line in declared.items() if line.rule.strip() != _ODEFY_INPUT}
    mentions = Mentions(dict.fromkeys(listed or ()) | declared)
    formulas = rule_lines.parse_rules(rules, _dialect(mentions, spaced, set(inputs), found))
    names = mentions.names | set(mentions.declared)
    spaced = [name for name in spaced if name in names]
    if listed is None:
        punctuated_names.refuse_formulas(spaced, names)
    notices += [rule_lines.skip_title(n, line, names, "a rule") for n, line in titles]
    undeclared = sorted(names - mentions.declared.keys())
    notices += _near_twins(undeclared, mentions.declared)
    if spaced:
        notices.append(f"read as single names, spaces and all: {listing(map(repr, spaced))}")
    if listed is not None and undeclared:
        notices.append(f"neither given a rule nor listed as external: {listing(undeclared)}")
    if is_boolode and undeclared:
        for gene in undeclared:
            builder = Builder()
            formulas[gene] = builder.finish(builder.atom(gene))
        notices.append(
            f"as in BoolODE, genes with no rule activate themselves: {listing(undeclared)}"
        )
    initial = _boolode_start(document, names, notices) if is_boolode else {}
    return replace(rule_lines.assemble(formulas, names, notices, initial), name=name)


def _gene_and_rule_columns(lines: list[Line]) -> list[Line] | None:
    """Under BoolODE's header, each row as `gene<tab>rule`, wherever those columns stand."""
    rows = [(number, re.split("[\t;]", line)) for number, line in lines]
    for start, (_, header) in enumerate(rows[:20]):
        names = [cell.strip(' "').lower() for cell in header]
        if "gene" in names and "rule" in names:
            # With no further columns, a tab in a rule is only a space.
            if names == ["gene", "rule"]:
                return [(number, "\t".join(cells)) for number, cells in rows]
            places = names.index("gene"), names.index("rule")
            picked = [(n, ["".join(cells[i : i + 1]) for i in places]) for n, cells in rows[start:]]
            return lines[:start] + [(number, "\t".join(cells)) for number, cells in picked]
    return None


def _split(lines: list[Line], start: re.Pattern[str]) -> tuple[list[Line], list[RuleLine]]:
    titles, rules = [], list[RuleLine]()
    for number, line in lines:
        if match := start.match(line):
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
    rows = [(r.number, f"{r.gene},{r.rule.strip()}".replace("\t", ",")) for r in rules]
    if rules and rows[0][1].lower() == "gene,rule":
        return rules[1:]
    if len(rows) > 1 and "," not in rules[0].gene and is_header(*rows[0], rows[1:]):
        notices.append(f"line {rules[0].number} was skipped as a header")
        return rules[1:]
    return rules


def _dialect(
    mentions: Mentions, spaced: list[str], inputs: Container[str], lines: list[RuleLine]
) -> Dialect:
    declared = mentions.declared
    token = re.compile(_TOKEN.format(rule_lines.spaced_alternatives(spaced)))
    words = {word for line in lines for word in token.findall(line.rule)} | set(declared)

    def operand(builder: Builder, name: str) -> int:
        name = " ".join(name.split())
        if name in inputs:
            mentions.names.add(name)
            return builder.atom(name)
        rule_lines.refuse_sum(name, declared)
        if name not in declared:
            _refuse_disguise(name, words)
        return mentions(builder, name)

    return Dialect(token, SYMBOLS | word_operators(declared), operand)


def _refuse_disguise(name: str, words: Container[str]) -> None:
    """An unknown name becomes an input, so a slip must not pass for one."""
    remedy = f"if it is an input, add the rule that it equals {_ODEFY_INPUT}"
    if name[:3] in ("NOT", "not") and name[3:] in words:
        raise InputError(f"{name} has no rule; if it means NOT {name[3:]}, add the space; {remedy}")
    if re.fullmatch(r".+:\d+", name):
        raise InputError(f"{name} looks like a level, which this format cannot hold; {remedy}")
    if name == "Random":
        raise InputError(f"a value that is Random is not supported; {remedy}")


def _near_twins(undeclared: list[str], declared: Mapping[str, object]) -> list[str]:
    bare = {re.sub(r"[\W_]", "", gene): gene for gene in declared}
    return [
        f"{name} has no rule and is read as an input, though {twin} has one; are they one gene?"
        for name in undeclared
        if (twin := bare.get(re.sub(r"[\W_]", "", name)))
    ]


def _external_components(document: Document) -> list[str] | None:
    """The inputs that Cell Collective lists beside its rules."""
    wanted = document.name.lower().replace("expressions.all", "external_components.all")
    if wanted == document.name.lower():
        return None
    return rule_lines.external_components(document, wanted)


def _boolode_start(document: Document, genes: Container[str], notices: list[str]) -> dict[str, int]:
    wanted = document.name.lower().removesuffix(".txt") + "_ics.txt"
    for name in document.beside(wanted.__eq__):
        lists = re.findall(r"\[(.*?)\]", document.companion(name))
        try:
            listed, values = (re.findall(r"""[^\s,'"]+""", each) for each in lists)
            levels = {g: int(float(v) >= 0.5) for g, v in zip(listed, values, strict=True)}
        except ValueError:
            raise InputError(f"{name}: expected one row such as ['A', 'B']<tab>[1, 0]") from None
        if unknown := [gene for gene in levels if gene not in genes]:
            raise InputError(f"{name}: the rules have no gene {listing(unknown)}")
        on = listing(gene for gene in levels if levels[gene]) or "nothing"
        notices.append(f"on at the start, as {name} says: {on}")
        return levels
    return {}
