"""Turning a path, a mapping or a pandas object into a table of parameters, samples or drugs.

The table readers are imported where they are used, so that a model without a table starts sooner.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.ode.drugs import DrugTable
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import NUMBER_COLUMNS, ParameterRow, ParameterTable
from sbmlgrn.readers.tables.vocabulary import meaning_of

AnyDrugs = PathLike | DrugTable | None
AnyTable = PathLike | Mapping[Any, Mapping[str, float]] | ParameterTable | Model | None
"""Or a DataFrame or Series. They are known by their methods, since pandas is optional."""


def as_table(params: AnyTable, encoding: str | None = None) -> ParameterTable:
    """Return the parameter table that the argument `params` stands for."""
    if isinstance(params, ParameterTable):
        return params
    if params is None or isinstance(params, Mapping):
        return ParameterTable(tuple(_row(key, values) for key, values in (params or {}).items()))
    from sbmlgrn.readers.tables.frames import frame_grid
    from sbmlgrn.readers.tables.parameters import read_table, table_of

    if isinstance(params, str | os.PathLike):
        return read_table(params, encoding)
    if isinstance(params, Model):
        return table_of(frame_grid(params), "params")
    if not hasattr(params, "to_csv"):
        raise InputError("params must be a path, a mapping, a DataFrame, a Series or a Model")
    if params.ndim == 1 and params.name not in NUMBER_COLUMNS:
        return _for_all_genes(params)
    return table_of(frame_grid(_with_gene_column(params)), "params")


def as_samples(samples: Any, encoding: str | None = None) -> list[ParameterTable]:
    """Return a fit's own table and those of its samples, or an empty list."""
    if samples is None or isinstance(samples, list):
        return samples or []
    from sbmlgrn.readers.tables.frames import frame_grid
    from sbmlgrn.readers.tables.parameters import read_samples, samples_of

    if isinstance(samples, str | os.PathLike):
        return read_samples(samples, encoding)
    with located("samples"):
        return samples_of(frame_grid(samples), "samples")


def as_drugs(drugs: AnyDrugs, encoding: str | None = None) -> DrugTable:
    """Return the table that the argument `drugs` stands for, which is empty for None."""
    if drugs is None or isinstance(drugs, DrugTable):
        return drugs or DrugTable()
    from sbmlgrn.readers.tables.drugs import drugs_of, read_drugs
    from sbmlgrn.readers.tables.frames import frame_grid

    if isinstance(drugs, str | os.PathLike):
        return read_drugs(drugs, encoding)
    with located("drugs"):
        return drugs_of(frame_grid(drugs), "drugs")


def _row(key: str | tuple[str, str], values: Mapping[str, float]) -> ParameterRow:
    """Return the table row for one entry of a mapping, whose key is a gene or a pair."""
    for column in values:
        if column not in NUMBER_COLUMNS:
            raise InputError(f"unknown parameter {column!r}{suggestion(column, NUMBER_COLUMNS)}")
    gene, regulator = (key, "") if isinstance(key, str) else key
    if "strength" in values:  # then the pair is a gene and its term
        return ParameterRow("params", gene, "", values, regulator)
    return ParameterRow("params", gene, regulator, values)


def _for_all_genes(series: Any) -> ParameterTable:
    """Read a Series that is indexed by the parameters' names."""
    if not set(series.index) <= set(NUMBER_COLUMNS):
        raise InputError(
            f"params: name the Series after its parameter, one of {listing(NUMBER_COLUMNS, 9)}"
        )
    return ParameterTable((_row("*", series.dropna().to_dict()),))


def _with_gene_column(frame: Any) -> Any:
    """Return a DataFrame that names its genes in a column, where this has them as its index."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    if any(meaning_of(str(column), ["gene"]) for column in frame.columns):
        return frame.reset_index(drop=True)
    if frame.index.nlevels > 2:
        raise InputError("params: index the table by gene, or by gene and regulator")
    return frame.rename_axis(["gene", "regulator"][: frame.index.nlevels]).reset_index()


def by_gene(values: Any, argument: str) -> dict[str, Any]:
    """Return values by gene from a mapping, a Series, or a DataFrame of one row or one column."""
    if not hasattr(values, "to_csv"):
        return dict(values or {})
    if values.ndim == 2:
        values = values.set_index("gene") if "gene" in values.columns else values
        if argument == "init" and "initial" in values.columns:
            values = values["initial"]
        elif 1 not in values.shape or values.empty:
            raise InputError(f"{argument} has the shape {values.shape}; give one row or one column")
        else:
            is_column = values.shape[1] == 1 and isinstance(values.index[0], str)
            values = values.iloc[:, 0] if is_column else values.iloc[0]
    values = values.dropna()
    if values.index.has_duplicates:
        raise InputError(f"{argument} lists {values.index[values.index.duplicated()][0]} twice")
    return {str(gene): value for gene, value in values.to_dict().items()}
