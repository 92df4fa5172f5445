"""The MATLAB in Netflux's validation tables. It is parsed, and never evaluated.

A statement sets a parameter of a species, or the weight w of a reaction. The model calls the
reactions that make a gene its terms, and their weights their strengths.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from sbmlgrn.errors import InputError, located, suggestion
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_valid_value
from sbmlgrn.ode.experiments.condition_parser import NUMBER

ASSIGNMENT = re.compile(r"(?i)\b(?:w|y_?max|y0|yinit|tau|n|ec50|rpar)\s*[(\[{].*?[)\]}]\s*=")
"""The start of anything that looks like a statement, whether or not it can be read."""
_STATEMENT = re.compile(rf"(w|ymax|y0|tau)\(([^()]+)\)=({NUMBER})(?:\^\(?([-+]?\d{{1,2}})\)?)?")
_COMMENT = re.compile(r"(?<!\d)%.*|%\s*[^\s;].*")
"""A % that ends a number, as in `50%`, starts no comment."""


def statements_of(code: str) -> list[str]:
    """Split code into statements, without comments or the spaces around operators."""
    parts = re.split(r"[;\n]|,(?![^()]*\))", _COMMENT.sub("", code))
    spaced = (" ".join(part.split()) for part in parts)
    return [re.sub(r" ?([^\w. ]) ?", r"\1", statement) for statement in spaced if statement]


class CodeReader:
    """Turns statements into conditions of one model."""

    def __init__(self, model: Model) -> None:
        self.model, self.notices = model, list[str]()
        self._reactions = sorted(
            (reaction.number, reaction.name, gene.id, term)
            for gene in model.network.genes
            for term, reaction in enumerate(gene.kinetics.reactions if gene.kinetics else ())
        )

    def condition(self, statements: Sequence[str]) -> Condition:
        """Return what the statements do. Of those that set one parameter, the last wins."""
        treatments = {
            (treatment.target, treatment.parameter): treatment
            for treatment in map(self._treatment, statements)
        }
        return Condition(tuple(map(_as_applied, treatments.values())))

    def _treatment(self, statement: str) -> Treatment:
        """Parse one statement, such as `w(3) = 0.5`, as a treatment that sets that parameter."""
        if not (match := _STATEMENT.fullmatch(statement)):
            raise InputError(
                f"unknown statement {statement[:60]!r}; one sets w(REACTION), or ymax, y0 or tau "
                "of a species, to a number"
            )
        parameter, name = match[1], match[2]
        with located(statement):
            try:
                value = float(match[3]) ** int(match[4] or 1)
            except ArithmeticError:
                raise InputError("that is no finite number") from None
            if parameter == "w":
                gene, term = self._reaction(name)
                strength = require_valid_value("strength", value)
                return Treatment(Action.TUNE, gene, strength, parameter=term)
            genes = list(self.model.position)
            gene = genes[_places(name, genes, "species")[-1]]
            if parameter == "tau" and not value:
                raise InputError("tau must be positive")
            value = require_valid_value("initial" if parameter == "y0" else parameter, value)
            return Treatment(Action.TUNE, gene, value, parameter=parameter)

    def _reaction(self, name: str) -> tuple[str, int]:
        """Return a reaction's product, and its place among the product's terms."""
        # The model's reader gives a repeated ID a suffix, which code may use too.
        ids = [
            unique if unique == name else unique.removesuffix(f"_row{number}")
            for number, unique, _, _ in self._reactions
        ]
        *earlier, place = _places(name, ids, "reaction")
        if earlier:
            self.notices.append(
                f"several reactions have the ID {name}; as in Netflux, w({name}) is the last, "
                f"w({place + 1})"
            )
        return self._reactions[place][2:]


def _as_applied(treatment: Treatment) -> Treatment:
    """Return a Ymax of 0 as a full knock-down, so that many such rows share their equations."""
    is_knock_down = treatment.parameter == "ymax" and not treatment.value
    return Treatment(Action.KNOCK_DOWN, treatment.target) if is_knock_down else treatment


def _places(name: str, ids: list[str], kind: str) -> list[int]:
    """Return the places, from 0, that a row's number or an ID stands for."""
    if name.isdecimal() and 1 <= int(name[:9]) <= len(ids):
        return [int(name) - 1]
    if name not in ids:
        raise InputError(f"the model has no {kind} {name!r}{suggestion(name, ids)}")
    return [place for place, candidate in enumerate(ids) if candidate == name]
