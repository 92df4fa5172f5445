"""What the line-based formats share: the steps from lines of genes and rules to a network."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass

from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.readers.rule_text.infix import CONSTANTS, Dialect, RuleError, parse
from sbmlgrn.readers.transport.documents import ModelDocument
from sbmlgrn.readers.transport.line_shapes import BRACKETS

_NEVER_IN_AN_INPUT = re.compile(r"""[\^*=<>;{}\[\]"“”‘¬∧∨\\\x00-\x1f]|^[-+'−]""")


@dataclass(frozen=True)
class RuleLine:
    """A line that gives a gene its rule, still as text, with the line's number."""

    number: int
    gene: str
    rule: str
    column: int
    """Where the rule starts in its line, from 0."""


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, numbered from 1 and without their # comments."""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("#")[0].rstrip()
        if line.strip(' \t,;"'):
            yield number, line


def rules_by_gene(
    lines: Iterable[RuleLine], spaced: Container[str] = (), punctuated: Container[str] = ()
) -> dict[str, RuleLine]:
    """Index the lines by their genes, each of which must be a name and have one line.

    The `spaced` names may hold spaces and brackets, and the `punctuated` ones any symbol.
    """
    rules: dict[str, RuleLine] = {}
    for line in lines:
        name = re.sub(rf"{BRACKETS}| ", "_", line.gene) if line.gene in spaced else line.gene
        if line.gene.lower() in CONSTANTS:
            raise InputError(f"line {line.number}: {line.gene!r} is a constant; rename the gene")
        if line.gene not in punctuated and not re.fullmatch(r"[^\s!&|()~,\x00-\x1f]+", name):
            raise InputError(
                f"line {line.number}: {line.gene[:40]!r} is not a gene name; "
                "a name is not empty and has no spaces, parentheses or operators"
            )
        if line.gene in rules:
            raise InputError(
                f"lines {rules[line.gene].number} and {line.number}: "
                f"gene {line.gene} is defined twice; keep one rule"
            )
        rules[line.gene] = line
    return rules


def external_components(document: ModelDocument, file_name: str) -> list[str] | None:
    """Return the inputs that Cell Collective lists beside a model, or None if it has no list."""
    names = document.beside(file_name.__eq__)
    if not names:
        return None
    lines = document.companion(names[0]).split("\n")
    return [name for line in lines if (name := " ".join(line.strip(' \t"').split()))]


def gene_or_constant(builder: Builder, name: str, declared: Mapping[str, object]) -> int:
    """Return the handle of a gene or a constant, and refuse what can be neither."""
    if name in declared:
        return builder.atom(name)
    if (constant := CONSTANTS.get(name.lower())) is not None:
        return constant
    # An unknown name becomes an input, so an unknown operator must not pass for part of one.
    if _NEVER_IN_AN_INPUT.search(name):
        raise InputError(
            f"{name[:40]!r} has no rule and holds a symbol that is no operator of this format; "
            "use NOT, AND and OR, or give the gene a rule"
        )
    if re.fullmatch(r"[0-9]*\.?[0-9]+\.?", name):
        raise InputError(f"{name} is not a Boolean constant; only 0 and 1 are")
    return builder.atom(name)


def refuse_sum(name: str, declared: Container[str]) -> None:
    """Refuse an undeclared name such as `A+B`, where + was probably meant as OR."""
    summands = name.split("+")
    if name not in declared and all(summands) and any(part in declared for part in summands):
        raise InputError(f"in {name[:40]!r}, + is no operator of this format; write | for OR")


def is_spaced(name: str) -> bool:
    """Tell whether a name holds spaces or brackets, and yet cannot be a formula."""
    words = set(re.split(r"[\s()]+", name.lower()))
    return bool(re.search(rf" |\w{BRACKETS}", name)) and not words & {"and", "or", "not"}


def spaced_alternatives(names: Iterable[str]) -> str:
    """Return regular-expression alternatives, each ending in `|`, that match the names whole.

    They go in front of the pattern for an ordinary name, so that these are tried first.
    """
    longest_first = sorted(names, key=len)[::-1]
    spellings = (r"\s+".join(map(re.escape, name.split())) for name in longest_first)
    return "".join(rf"{spelling}(?![^\s!&|()~,\[])|" for spelling in spellings)


def parse_rules(rules: Mapping[str, RuleLine], dialect: Dialect) -> dict[str, Formula]:
    """Parse the rule of each gene. An error names its line, column and gene."""
    formulas = {}
    for gene, line in rules.items():
        builder = Builder()
        try:
            formulas[gene] = builder.finish(parse(line.rule, dialect, builder))
        except RuleError as error:
            where = f"line {line.number}, column {line.column + error.offset + 1}"
            raise InputError(f"{where}, gene {gene}: {error}") from None
        except LimitError as error:
            raise LimitError(f"line {line.number}, gene {gene}: {error}") from None
    return formulas


def build_network(
    formulas: Mapping[str, Formula],
    mentioned: Iterable[str],
    notices: list[str],
    initial: Mapping[str, int] | None = None,
) -> Network:
    """Return a Boolean network of the genes with rules, and then the others, sorted, as inputs."""
    initial = initial or {}
    inputs = sorted(set(mentioned) - set(formulas))
    if not formulas and not inputs:
        raise InputError("the file holds no rules")
    spellings: dict[str, list[str]] = {}
    for name in (*formulas, *inputs):
        spellings.setdefault(name.casefold(), []).append(name)
    notices += [
        f"{' and '.join(names)} differ by case alone, and are read as different genes"
        for names in spellings.values()
        if len(names) > 1
    ]
    genes = [Gene(name, (rule,), initial=initial.get(name, 0)) for name, rule in formulas.items()]
    genes += [Gene(name, initial=initial.get(name, 0)) for name in inputs]
    return Network(tuple(genes), notices=tuple(notices))


class MentionedGenes:
    """The operand callback of a dialect, which collects in `names` every gene that rules mention.

    That includes a gene that simplifies away, as in `A & 0`.
    """

    def __init__(self, declared: Mapping[str, object]) -> None:
        self.declared = declared
        self.names: set[str] = set()

    def __call__(self, builder: Builder, name: str) -> int:
        handle = gene_or_constant(builder, name, self.declared)
        if handle not in (builder.FALSE, builder.TRUE):
            self.names.add(name)
        return handle


def title_notice(number: int, line: str, genes: Iterable[str], expected: str) -> str:
    """Return the notice for a line above the first rule. Refuse it if it may be a broken rule."""
    words = re.findall(r"[^\s!&|()~,;:=*$\"]+", line)
    known = set(genes)
    starts_like_a_rule = bool(words) and words[0] in known and len(words) < 4
    has_operator = re.search(r"[!&|=~]|\b(?:not|NOT|AND|OR)\b|\w,", line)
    if starts_like_a_rule or (has_operator and known.intersection(words)):
        raise InputError(
            f"line {number}: {line.strip()[:60]!r} is neither a title nor {expected}; "
            "mend it, or start it with # to make it a comment"
        )
    return f"line {number} was skipped as a title: {line.strip()[:60]!r}"
