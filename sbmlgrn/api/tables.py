"""Parameters and values by gene, from a path, a mapping or pandas."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.ode.drugs import DrugTable
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import NUMBER_COLUMNS, Row, Table
from sbmlgrn.readers.tables.drugs import drugs_of, read_drugs
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.parameters import read_samples, read_table, samples_of, table_of
from sbmlgrn.readers.tables.vocabulary import meaning_of
from sbmlgrn.tabular import Tabular

AnyDrugs = PathLike | DrugTable | None
AnyTable = PathLike | Mapping[Any, Mapping[str, float]] | Table | Model | None
"""Or a DataFrame or Series. They are known by their methods, since pandas is optional."""


def as_table(params: AnyTable, encoding: str | None = None) -> Table:
    if isinstance(params, str | os.PathLike):
        return read_table(params, encoding)
    if isinstance(params, Table):
        return params
    if isinstance(params, Model):
        return table_of(_grid_of_rows(params), "params")
    if hasattr(params, "to_csv"):
        return _from_pandas(params)
    if not isinstance(params or {}, Mapping):
        raise InputError("params must be a path, a mapping, a DataFrame, a Series or a Model")
    return Table(tuple(_row(key, values) for key, values in (params or {}).items()))


def as_samples(samples: Any, encoding: str | None = None) -> list[Table]:
    if samples is None or isinstance(samples, list):
        return samples or []
    if isinstance(samples, str | os.PathLike):
        return read_samples(samples, encoding)
    with located("samples"):
        return samples_of(frame_grid(samples), "samples")


def _grid_of_rows(table: Tabular) -> Grid:
    rows = [["" if cell is None else cell for cell in row] for row in table.rows()]
    cells = [[c if isinstance(c, str) else float(c) for c in row] for row in rows]
    return Grid(list(enumerate(cells, 1)), "", [])


def as_drugs(drugs: AnyDrugs, encoding: str | None = None) -> DrugTable:
    if drugs is None or isinstance(drugs, DrugTable):
        return drugs or DrugTable()
    if isinstance(drugs, str | os.PathLike):
        return read_drugs(drugs, encoding)
    with located("drugs"):
        return drugs_of(frame_grid(drugs), "drugs")


def frame_grid(frame: Any) -> Grid:
    """Return the cells of a DataFrame or of one of our results. A named index is a column."""
    if isinstance(frame, Tabular):
        return _grid_of_rows(frame)
    if not (getattr(frame, "ndim", 0) == 2 and hasattr(frame, "to_csv")):
        raise InputError("give a path or a DataFrame")
    return grid_of(frame.reset_index() if any(frame.index.names) else frame)


def _row(key: str | tuple[str, str], values: Mapping[str, float]) -> Row:
    for column in values:
        if column not in NUMBER_COLUMNS:
            raise InputError(f"unknown parameter {column!r}{suggestion(column, NUMBER_COLUMNS)}")
    gene, regulator = (key, "") if isinstance(key, str) else key
    if "strength" in values:  # then the pair is a gene and its term
        return Row("params", gene, "", values, regulator)
    return Row("params", gene, regulator, values)


def _from_pandas(frame: Any) -> Table:

    if frame.ndim == 1 and frame.name not in NUMBER_COLUMNS:
        if not set(frame.index) <= set(NUMBER_COLUMNS):
            raise InputError(
                f"params: name the Series after its parameter, one of {listing(NUMBER_COLUMNS, 9)}"
            )
        return Table((_row("*", frame.dropna().to_dict()),))
    frame = frame.to_frame() if frame.ndim == 1 else frame
    if not any(meaning_of(str(column), ["gene"]) for column in frame.columns):
        if frame.index.nlevels > 2:
            raise InputError("params: index the table by gene, or by gene and regulator")
        frame = frame.rename_axis(["gene", "regulator"][: frame.index.nlevels]).reset_index()
    return table_of(grid_of(frame), "params")


def grid_of(frame: Any) -> Grid:

    body = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[float(c) if isinstance(c, int | float) else str(c) for c in row] for row in body]
    levels = map(frame.columns.get_level_values, range(frame.columns.nlevels))
    header: list[list[str | float]] = [[str(title) for title in level] for level in levels]
    return Grid(list(enumerate([*header, *rows], 1)), "", [])


def by_gene(values: Any, argument: str) -> dict[str, Any]:
    """From a mapping, a Series, or a DataFrame of one row or one column."""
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
    if (values := values.dropna()).index.has_duplicates:
        raise InputError(f"{argument} lists {values.index[values.index.duplicated()][0]} twice")
    return {str(gene): value for gene, value in values.to_dict().items()}
