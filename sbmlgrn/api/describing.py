"""What a model holds, and how a sheet of data is understood."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sbmlgrn.api.data import Where, as_data, selection_of
from sbmlgrn.api.models import AnyModel, as_model
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import Data
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.reports.data import data_record, data_text
from sbmlgrn.reports.info import info_json, info_text


@dataclass(frozen=True, repr=False)
class Description:
    model: Model
    data: Data | None

    @property
    def notices(self) -> tuple[str, ...]:
        return self.model.notices + (self.data.notices if self.data else ())

    def to_json(self) -> str:
        return info_json(self.model, data_record(self.model, self.data) if self.data else None)

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def __repr__(self) -> str:
        return data_text(self.model, self.data) if self.data else info_text(self.model)


def info(
    model: AnyModel,
    data: Any = None,
    *,
    cell_line: str | None = None,
    where: Where = None,
    pool: str | Iterable[str] = (),
    encoding: str | None = None,
) -> Description:
    """List a model's genes, rules, states and mutants, or show how a sheet of data is read.

    Parameters
    ----------
    model : Model, or anything that `read` takes
        All but a Model is translated with the defaults.
    data : path, DataFrame or TimeCourse, optional
        Measurements, as `fit` takes them.
    cell_line, where, pool, encoding
        As for `fit`.

    Returns
    -------
    Description
        It prints as the command does, and has `notices`, `to_dict()` and `to_json()`.

    Examples
    --------
    >>> [gene["id"] for gene in sbmlgrn.info("fixtures/toggle.bnet").to_dict()["genes"]]
    ['A', 'B']
    """
    model = as_model(model)
    reader = DataReader(model, selection_of(cell_line, where, pool), encoding)
    return Description(model, None if data is None else as_data(data, "data", reader))
