"""The public function `info`: what a model holds, and how a table is understood."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sbmlgrn.api.data import Where, as_data, as_observations, selection_of
from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import AnyModel, as_model, translate
from sbmlgrn.api.tables import as_drugs, as_samples, as_table
from sbmlgrn.errors import InputError
from sbmlgrn.ode.drugs import DrugTable
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.drug_targets import with_drugs
from sbmlgrn.ode.experiments.measurements import MeasuredData
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.readers.tables.frames import frame_grid
from sbmlgrn.readers.tables.grid import HeaderTest, from_header, read_sheets
from sbmlgrn.readers.tables.kinds import TableType, likely_kinds
from sbmlgrn.readers.transport.locations import load_file
from sbmlgrn.reports.data import data_record, data_text
from sbmlgrn.reports.info import info_json, info_text
from sbmlgrn.reports.tables import TableReport, drugs_report, observations_report, parameters_report


@dataclass(frozen=True, repr=False)
class ModelInfo:
    """A model's contents, or how a table is read for it, as `sbmlgrn.info` returns them."""

    model: Model
    data: MeasuredData | TableReport | None

    @property
    def notices(self) -> tuple[str, ...]:
        return self.model.notices + (self.data.notices if self.data else ())

    def to_json(self) -> str:
        if isinstance(self.data, TableReport):
            return info_json(self.model, self.data.record())
        return info_json(self.model, data_record(self.model, self.data) if self.data else None)

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def __repr__(self) -> str:
        if isinstance(self.data, TableReport):
            return self.data.text()
        return data_text(self.model, self.data) if self.data else info_text(self.model)


@with_shared_parameters
def info(
    model: AnyModel,
    data: Any = None,
    *,
    cell_line: str | None = None,
    where: Where = None,
    pool: str | Iterable[str] = (),
    encoding: str | None = None,
    control: str | None = None,
) -> ModelInfo:
    """List a model's genes, rules, states and mutants, or show how a table is read.

    Parameters
    ----------
    {model}
    data : path, DataFrame or TimeCourse, optional
        A table of any kind: measurements, observations, drugs, parameters or samples. Its header
        tells which.
    cell_line, where, pool, encoding
        As for `fit`.
    control : str, optional
        As for `validate`.

    Returns
    -------
    ModelInfo
        It prints as the command does, and has `notices`, `to_dict()` and `to_json()`.

    Raises
    ------
    InputError
        If the table cannot be read as any kind, or does not fit the model.

    See Also
    --------
    fit : Use a table of measurements.
    validate : Use a table of observations.

    Examples
    --------
    >>> [gene["id"] for gene in sbmlgrn.info("fixtures/toggle.bnet").to_dict()["genes"]]
    ['A', 'B']
    """
    model = as_model(model)
    if data is None:
        return ModelInfo(model, None)
    reader = DataReader(model, selection_of(cell_line, where, pool), encoding)
    errors = []
    for kind in _kinds_of(data, encoding):
        try:
            if kind is TableType.DATA:
                return ModelInfo(model, as_data(data, "data", reader))
            return ModelInfo(model, _table_report(model, data, kind, encoding, control))
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _kinds_of(source: Any, encoding: str | None) -> list[TableType]:
    """Return the kinds of table to try. What is no table is left to the data reader to refuse."""
    with suppress(InputError):
        if not isinstance(source, str | os.PathLike):
            lines = frame_grid(source).lines[:1]
            return likely_kinds(lambda test: from_header(lines, [test]) is not None)
        if os.path.isfile(source):  # a pipe can be read only once
            content = load_file(os.fspath(source))

            def has_header(test: HeaderTest) -> bool:
                with suppress(InputError):
                    return bool(read_sheets(content, encoding, [test], ""))
                return False

            return likely_kinds(has_header)
    return [TableType.DATA]


def _table_report(
    model: Model, source: Any, kind: TableType, encoding: str | None, control: str | None
) -> TableReport:
    """Read a table of any kind but measurements, and report how it was understood."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else kind.name.lower()
    if kind is TableType.OBSERVATIONS:
        return observations_report(model, as_observations(source, model, encoding, control))
    if kind is TableType.DRUGS:
        table = as_drugs(source, encoding)
        treated, notices = with_drugs(model, table, ())
        return drugs_report(name, treated.drugs, table.columns, [*table.notices, *notices])
    tables = (
        as_samples(source, encoding) if kind is TableType.SAMPLES else [as_table(source, encoding)]
    )
    # Translating refuses whatever does not fit the model. A fixed steepness saves the search.
    drugs = DrugTable(drugs=model.drugs)
    translate(model.network, params=tables[0], kernel=model.kernel, steepness=4, drugs=drugs)
    return parameters_report(name, tables)
