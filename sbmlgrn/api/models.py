"""Reading, translating and writing a model."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from sbmlgrn.errors import InputError, suggestion
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.control.inputs import Control
from sbmlgrn.ode.model import Change, Model
from sbmlgrn.ode.table import NUMBER_COLUMNS, Row, Table
from sbmlgrn.readers import read_network
from sbmlgrn.writers import MODEL_FORMATS, TABLE_FORMATS, format_of, render
from sbmlgrn.writers.course import DEFAULT_POINTS, DEFAULT_UNTIL

AnyModel = Model | Network | PathLike
AnyTable = PathLike | Mapping[Any, Mapping[str, float]] | Table | None


def read(source: PathLike, *, format: str | None = None, encoding: str | None = None) -> Network:
    """Read a logical model.

    Parameters
    ----------
    source : str or path
        A file, "-" for standard input, an https address or a BioModels id.
    format : str, optional
        "bnet", "sbml-qual", "ginml", "aeon" or "booleannet". By default the content tells.
    encoding : str, optional
        The text encoding, where it cannot be detected.

    Returns
    -------
    Network
        The genes and their rules. Whatever was skipped or assumed is in its `notices`.

    Examples
    --------
    >>> network = sbmlgrn.read("fixtures/toggle.bnet")
    >>> [gene.id for gene in network.genes]
    ['A', 'B']
    """
    return read_network(source, format, encoding)


def translate(
    network: Network | PathLike,
    *,
    params: AnyTable = None,
    steepness: float | str = "auto",
    form: str = "auto",
    kernel: str = "logistic",
    init: Mapping[str, float] | None = None,
    hold: Mapping[str, int | str] | None = None,
    readable_ids: bool = False,
    changes: Iterable[Change] = (),
    controls: Iterable[Control] = (),
    delay: float | None = None,
    keep_cycles: bool = False,
) -> Model:
    """Translate a logical network into an ODE model.

    Parameters
    ----------
    network : Network, str or path
        A network, or anything that `read` takes.
    params : path or mapping, optional
        A parameter table, or ``{gene: {column: value}}``. "*" stands for every gene, and the key
        ``(gene, regulator)`` for one interaction.
    steepness : float or "auto"
        n = lambda * theta. "auto" is the least whole n from 4 up that is proved to keep every
        fixed point.
    form : str
        What Phi is built from: "auto", "dnf", "multilinear" or "as-written".
    kernel : str
        The response function: "logistic", "hill" or "weighted-sum".
    init : mapping, optional
        Concentrations at time 0, by gene.
    hold : mapping, optional
        Genes to fix, each at a logical level or at "max". Level 0 is a knock-out.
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

    Returns
    -------
    Model
        The equations and their parameters. What you should know of them is in its `notices`.

    Examples
    --------
    >>> sbmlgrn.translate("fixtures/toggle.bnet", params={"*": {"kappa": 10}})
    <Model 'toggle': 2 genes, logistic, n = 4, certified>
    """
    from sbmlgrn.ode.translation import translate_network

    return translate_network(
        network if isinstance(network, Network) else read(network),
        as_table(params),
        steepness=steepness,
        form=form,
        kernel=kernel,
        init=init or {},
        hold=hold or {},
        readable_ids=readable_ids,
        changes=changes,
        controls=controls,
        delay=delay,
        keep_cycles=keep_cycles,
    )


def write(
    model: Model, path: PathLike, *, until: float = DEFAULT_UNTIL, points: int = DEFAULT_POINTS
) -> None:
    """Write a model or its parameter table, whole or not at all.

    Parameters
    ----------
    model : Model
        From `translate`.
    path : str or path
        Its suffix names the format: .xml or .sbml for SBML, .omex for a COMBINE archive, .cps for
        COPASI, .ant for Antimony, and .csv, .tsv or .xlsx for the parameter table.
    until : float
        The end of the time course that .omex and .cps files carry.
    points : int
        Its number of output times, both ends included.

    Returns
    -------
    None

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet")
    >>> sbmlgrn.write(model, "out/toggle.omex", until=30)
    """
    write_whole(path, render(model, format_of(path, MODEL_FORMATS + TABLE_FORMATS), until, points))


def as_model(model: AnyModel) -> Model:
    return model if isinstance(model, Model) else translate(model)


def as_table(params: AnyTable, encoding: str | None = None) -> Table:
    if isinstance(params, str | os.PathLike):
        from sbmlgrn.readers.tables.parameters import read_table

        return read_table(params, encoding)
    if isinstance(params, Table):
        return params
    return Table(tuple(_row(key, values) for key, values in (params or {}).items()))


def _row(key: str | tuple[str, str], values: Mapping[str, float]) -> Row:
    for column in values:
        if column not in NUMBER_COLUMNS:
            raise InputError(f"unknown parameter {column!r}{suggestion(column, NUMBER_COLUMNS)}")
    gene, regulator = (key, "") if isinstance(key, str) else key
    return Row("params", gene, regulator, values)


def load_model(source: str | Network, options: Mapping[str, Any]) -> Model:
    """`options` holds the keyword arguments of both `read` and `translate`."""
    rest = dict(options)
    reading = {name: rest.pop(name, None) for name in ("format", "encoding")}
    return translate(read(source, **reading) if isinstance(source, str) else source, **rest)
