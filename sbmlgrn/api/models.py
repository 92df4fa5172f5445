"""Reading, translating and writing a model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sbmlgrn.analysis.control.joint_laws import with_designed_laws
from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.tables import AnyDrugs, AnyTable, as_drugs, as_samples, as_table, by_gene
from sbmlgrn.errors import InputError
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.equations.controls import JOINT_LAWS, Control
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import with_molecule_counts
from sbmlgrn.ode.experiments.options import Change
from sbmlgrn.readers import read_network
from sbmlgrn.readers.listed_attractor import read_attractor
from sbmlgrn.writers import MODEL_FORMATS, RULE_FORMATS, TABLE_FORMATS, format_for, render
from sbmlgrn.writers.time_course import DEFAULT_POINTS, DEFAULT_UNTIL

AnyModel = Any
"""A Model, or anything that `read` takes."""
READING_OPTIONS = ("format", "encoding", "edges", "config", "skip_unsigned")


@with_shared_parameters
def read(
    source: Any,
    *,
    format: str | None = None,
    encoding: str | None = None,
    edges: str | None = None,
    config: PathLike | None = None,
    skip_unsigned: bool = False,
) -> Network:
    """Read a logical model.

    Parameters
    ----------
    source : path, text, or another library's network
        A file, "-" for standard input, an https address or a BioModels id. Also a folder from
        Cell Collective, or a file in an archive, as in "models.zip/toggle.bnet". Or the model
        itself: text, bytes or an open file in any format; a mapping of genes to rules; a network
        of minibn, mpbn, biodivine_aeon or pyMaBoSS; PyBoolNet's primes; a libSBML document; or a
        NetworkX graph whose edges have a `sign`.
    format : str, optional
        "bnet", "sbml-qual", "ginml", "aeon", "booleannet", "rules", "cnet", "sif", "topo",
        "mnet", "bma", "maboss", "tabularqual", "truth-tables" or "netflux". By default the
        content tells.
    {encoding}
    edges : str, optional
        How the signed edges of a SIF file combine. With "cellnopt", the default, any activator
        that is on or inhibitor that is off suffices. With "squad", any inhibitor wins.
    config : str or path, optional
        The .cfg of a MaBoSS network. By default it is looked for beside the .bnd.
    skip_unsigned : bool
        Leave out the edges of a SIF file that have no sign, in place of refusing it.

    Returns
    -------
    Network
        The genes and their rules. Whatever was skipped or assumed is in its `notices`.

    Raises
    ------
    InputError
        If the source cannot be read, or is malformed or ambiguous.

    See Also
    --------
    translate : Turn the network into an ODE model.
    info : List its genes, rules, states and mutants.

    Examples
    --------
    >>> network = sbmlgrn.read("fixtures/toggle.bnet")
    >>> [gene.id for gene in network.genes]
    ['A', 'B']
    >>> sbmlgrn.read({"Gene": "Signal & !Gene"}).inputs
    ['Signal']
    """
    if isinstance(source, Model):
        raise InputError("this model is translated already; give its `network`")
    if isinstance(source, Network):
        return source
    return read_network(
        source,
        format=format,
        encoding=encoding,
        edges=edges,
        config=config,
        skip_unsigned=skip_unsigned,
    )


def translate(
    network: Any,
    *,
    params: AnyTable = None,
    steepness: float | str = "auto",
    form: str = "auto",
    kernel: str | None = None,
    init: Mapping[str, float] | None = None,
    hold: Mapping[str, int | str | tuple[int | str, int | str]] | None = None,
    readable_ids: bool = False,
    changes: Iterable[Change] = (),
    controls: Iterable[Control] = (),
    delay: float | None = None,
    keep_cycles: bool = False,
    level: Mapping[str, int | str] | None = None,
    start: str | Mapping[str, Any] | Iterable[str | Mapping[str, Any]] | None = None,
    mutant: str | Iterable[str] | None = None,
    treat: str | Iterable[str] | None = None,
    drugs: AnyDrugs = None,
    samples: Any = None,
    knockout: str | Iterable[str] | None = None,
    overexpress: str | Iterable[str] | None = None,
    start_at: str | None = None,
    molecules: int | None = None,
) -> Model:
    """Translate a logical network into an ODE model.

    Parameters
    ----------
    network : Network, or anything that `read` takes
        The logical model.
    params : path, mapping, DataFrame, Series or Model, optional
        A parameter table, or ``{gene: {column: value}}``. "*" stands for every gene, and the key
        ``(gene, regulator)`` for one interaction. A Series is one column of a table.
    steepness : float or "auto"
        n = lambda * theta. "auto" is the least whole n from 4 up that is proved to keep every
        fixed point.
    form : str
        What Phi is built from: "auto", "dnf", "multilinear" or "as-written".
    kernel : str, optional
        The response function: "logistic", "logistic-normalised", "netflux", "logistic-scaled",
        "hill", "hill-normalised" or "weighted-sum". By default "logistic", and "netflux" for a
        model from Netflux.
    init : mapping, Series or DataFrame, optional
        Concentrations at time 0, by gene.
    hold : mapping, optional
        Genes to fix, each at a logical level or at "max". Level 0 is a knock-out. A pair
        ``(low, high)`` confines the gene to those levels.
    readable_ids : bool
        Make the exported ids from the genes' names.
    changes : iterable of Change
        Timed experiments.
    controls : iterable of Control
        Control inputs.
    delay : float, optional
        The mean time that every gene's production lags behind its rule. It wins over a table.
    keep_cycles : bool
        Add the forms, delays and steepness that keep the cyclic attractors oscillating. What
        the other arguments set stays as it is, and a notice says what was added.
    level : mapping, optional
        Logical levels at time 0, by gene. "max" is the highest.
    start : str, record or several, optional
        A state stored with the model, by name, or one of the records from `attractors`.
    mutant : str or several, optional
        A mutant stored with the model, by name.
    treat : str or several, optional
        A condition, such as "EGF=0.5 + MEKi=0.8 + siAKT@10".
    drugs : path or DataFrame, optional
        A table with the columns `drug` and `target`, and perhaps `action`, `ic50`, `hill` and
        `max`. `treat` and `screen` may then name its drugs.
    samples : path, DataFrame or `Fit.samples`, optional
        A fit's samples, with which `simulate`, `screen` and `validate` give 90% intervals. They
        hold the fit's own table too, so `params` may be left out.
    knockout, overexpress : str or several, optional
        Genes to hold at level 0, and at their highest.
    start_at : str, optional
        "FILE.json:N": attractor number N of those that `attractors` wrote. `start` acts after it.
    molecules : int, optional
        How many a gene has at its ceiling, unless the table says. The model is then written for a
        stochastic method, and `simulate`, `screen` and `validate` run populations of cells.

    Returns
    -------
    Model
        The equations and their parameters. What you should know of them is in its `notices`.

    Raises
    ------
    InputError
        If a table or an option is wrong, or names a gene that the network lacks.

    See Also
    --------
    read : Read a source that needs a `format`, an `encoding` or other options.
    write : Export the model.
    check : Check that the export keeps the logic.

    Examples
    --------
    >>> sbmlgrn.translate("fixtures/toggle.bnet", params={"*": {"kappa": 10}})
    <Model 'toggle': 2 genes, logistic, n = 4, certified>
    """
    from sbmlgrn.ode.translation.translating import TranslationOptions, translate_network

    held_levels = _held_levels(hold, knockout, overexpress)
    network = read(network)
    options = TranslationOptions(
        steepness=steepness,
        form=form,
        kernel=kernel,
        init=by_gene(init, "init"),
        level=by_gene(level, "level"),
        start=[*map(read_attractor, as_list(start_at)), *as_list(start)],
        mutant=as_list(mutant),
        hold=held_levels,
        readable_ids=readable_ids,
        changes=tuple(changes),
        controls=tuple(controls),
        delay=delay,
        keep_cycles=keep_cycles,
        treat=as_list(treat),
        drugs=as_drugs(drugs),
    )
    tables = as_samples(samples)
    model, *sampled_models = (
        _with_joint_laws(translate_network(network, table, options))
        for table in tables or [as_table(params)]
    )
    if tables:
        if params is not None:
            _require_same_parameters(model, translate_network(network, as_table(params), options))
        model = model.with_samples(sampled_models)
    return with_molecule_counts(model, molecules)


def _held_levels(hold: Any, knockout: Any, overexpress: Any) -> dict[str, Any]:
    """Merge the three ways of holding a gene into one mapping from genes to levels."""
    levels = by_gene(hold, "hold")
    for genes, level in ((knockout, 0), (overexpress, "max")):
        for gene in as_list(genes):
            if levels.setdefault(gene, level) != level:
                raise InputError(f"gene {gene} is given two levels to be held at; keep one")
    return levels


def _with_joint_laws(model: Model) -> Model:
    """Design the model's LQR or predictive feedback, if it has any."""
    has_joint_law = any(control.law in JOINT_LAWS for control in model.controls)
    return with_designed_laws(model) if has_joint_law else model


def _require_same_parameters(from_samples: Model, from_params: Model) -> None:
    """Raise an error unless two parameter tables agree, but for what a spreadsheet rounds."""
    first = [cell for row in from_samples.rows() for cell in row]
    second = [cell for row in from_params.rows() for cell in row]
    if len(first) != len(second) or not all(map(_cells_agree, first, second)):
        raise InputError(
            "the samples were drawn round other parameters than the table's; leave the table out, "
            "or give the one from the same fit"
        )


def _cells_agree(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-3)
    return first == second


@with_shared_parameters
def write(
    model: AnyModel,
    path: PathLike,
    *,
    until: float = DEFAULT_UNTIL,
    points: int = DEFAULT_POINTS,
    to: str | None = None,
) -> None:
    """Write a model, its rules or its parameter table, whole or not at all.

    Parameters
    ----------
    {model}
    path : str or path
        Its suffix names the format: .xml or .sbml for SBML, .omex for a COMBINE archive, .cps for
        COPASI, .ant for Antimony, .html for a page that runs it, .bnet for the rules, and .csv,
        .tsv or .xlsx for the parameter table.
    until : float
        The end of the time course that .omex, .cps and .html files carry.
    points : int
        Its number of output times, both ends included.
    to : str, optional
        "sbml-qual" writes the rules, and not the ODE, to a .xml or .sbml.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the suffix is unknown, the format cannot hold the model, or the file cannot be written.

    See Also
    --------
    convert_many : Write many models.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet")
    >>> sbmlgrn.write(model, "out/toggle.omex", until=30)
    """
    format = format_for(path, to, MODEL_FORMATS + TABLE_FORMATS)
    needs_no_ode = format in RULE_FORMATS and not isinstance(model, Model)
    source = read(model) if needs_no_ode else as_model(model)
    write_whole(path, render(source, format, until, points))


def as_model(model: AnyModel) -> Model:
    """Return a Model as it is, and translate anything else with the defaults."""
    return model if isinstance(model, Model) else translate(model)


def as_list(values: Any) -> list[Any]:
    """Return an argument that may be None, one name or record, or many of them, as a list."""
    if isinstance(values, str | Mapping):
        return [values]
    return [] if values is None else list(values)


def load_model(source: str | Network, options: Mapping[str, Any]) -> Model:
    """Read and translate a model, given the keyword arguments of both `read` and `translate`."""
    translation_options = dict(options)
    reading_options = {name: translation_options.pop(name, None) for name in READING_OPTIONS}
    network = read(source, **reading_options) if isinstance(source, str) else source
    return translate(network, **translation_options)
