"""Ids that SBML, libSBML's formula parser, Antimony, libRoadRunner and COPASI all accept."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from sbmlgrn.logic.network import Gene

# libSBML's parser and COPASI read these in any case.
_CONSTANTS = frozenset(
    [
        "true",
        "false",
        "pi",
        "exponentiale",
        "avogadro",
        "time",
        "inf",
        "infinity",
        "nan",
        "notanumber",
    ]
)
_ANTIMONY = """
    model module end species compartment formula reaction event var const ext import is in at
    after has function unit delete DNA gene operator substanceOnly constraint maximize minimize
    abs acos arccos acosh arccosh acot arccot acoth arccoth acsc arccsc acsch arccsch asec arcsec
    asech arcsech asin arcsin asinh arcsinh atan arctan atanh arctanh ceil ceiling cos cosh cot
    coth csc csch delay exp factorial floor log ln log10 piecewise power pow sqr sqrt root sec
    sech sin sinh tan tanh and not or xor eq equals geq gt leq lt neq divide minus plus times
    rateOf quotient max min rem implies normal truncatedNormal uniform exponential
    truncatedExponential gamma truncatedGamma poisson truncatedPoisson bernoulli binomial cauchy
    chisquare laplace lognormal rayleigh volume area length substance extent time_unit
    default_compartment geneProduct lambda
"""
# libRoadRunner turns ids into attributes, which would hide these of its own.
_ROADRUNNER = """
    bs conservedMoietyAnalysis diffstep draw dv fjac fs getuCC getuEE gillespie integrator
    integratorExists internalOneStep items iteritems iterkeys itervalues keys load makeIntegrator
    makeSensitivitySolver makeSteadyStateSolver mcaSteadyState oneStep options plot plotLegend ps
    regenerateModel registerSolvers reset rs rv seed selections sensitivitySolverExists show
    showPlot simulate sm steadyState steadyStateNamedArray steadyStateSelections steadyStateSolver
    steadyStateSolverExists steadyStateThresh sv this thisown timeCourseSelections
    timeSeriesSensitivities validateCurrentSBML values vs
"""
# In Antimony, units and species share one set of names.
_UNITS = """
    mole litre second dimensionless concentration concentration_per_time per_concentration per_time
"""
_RESERVED = frozenset((_ANTIMONY + _ROADRUNNER + _UNITS).split())
_ROADRUNNER_METHOD = re.compile(
    r"(?:get|set|add|remove|is|has|clear|reset|load|save|export|create)[A-Z]0?[A-Za-z]+|__\w+__"
)
_SBML_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def is_safe(name: str) -> bool:
    """Return whether every supported tool accepts a name as an id."""
    return bool(
        _SBML_ID.fullmatch(name)
        and name not in _RESERVED
        and name.lower() not in _CONSTANTS
        and not _ROADRUNNER_METHOD.fullmatch(name)
    )


def safe_spelling(name: str) -> str:
    """Return the name if it is a safe id, or else a safe id that resembles it."""
    if is_safe(name):
        return name
    spelled = "".join(map(_ascii, unicodedata.normalize("NFKD", name)))
    spelled = re.sub(r"[^A-Za-z0-9]+", "_", spelled).strip("_")[:100] or "unnamed"
    spelled = "g_" + spelled if spelled[0].isdigit() else spelled
    return spelled if is_safe(spelled) else spelled + "_"


def strength_id(term: str) -> str:
    """Return the id of the parameter that holds a term's strength."""
    return safe_spelling(f"strength_{term}")


def _ascii(character: str) -> str:
    """Spell out a plus sign or a Greek letter, and drop an accent."""
    if character == "+":
        return "_plus_"
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        return name.split()[-1].lower().replace("lamda", "lambda")
    return "" if unicodedata.combining(character) else character


class IdPool:
    """Hands out ids that are not yet taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._suffixes: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        """Take and return the wanted id, with a suffix such as `_2` if it is already taken."""
        candidate = wanted
        while candidate in self._taken:
            self._suffixes[wanted] = self._suffixes.get(wanted, 1) + 1
            candidate = f"{wanted}_{self._suffixes[wanted]}"
        self._taken.add(candidate)
        return candidate


def species_ids(genes: Sequence[Gene], from_names: bool) -> list[str]:
    """Return a safe, unique id for each gene. No gene is given another gene's source id."""
    pool = IdPool(gene.id for gene in genes)
    ids = {}
    for gene in sorted(genes, key=lambda gene: gene.id):
        wanted = safe_spelling(gene.name if from_names and gene.name else gene.id)
        ids[gene.id] = wanted if wanted == gene.id else pool.fresh(wanted)
    return [ids[gene.id] for gene in genes]
