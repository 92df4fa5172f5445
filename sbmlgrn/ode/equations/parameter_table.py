"""A parameter table as data, wherever it came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sbmlgrn.ode.drugs import Drug, UnreadCell
from sbmlgrn.tabular import ColumnUse

DRUG_COLUMNS = ("drug", "action", "ic50", "hill", "max", "unit")
LINK_COLUMNS = ("link", "size")
SAMPLE_COLUMN = "sample"
NUMBER_COLUMNS = (
    "kappa",
    "gamma",
    "theta",
    "n",
    "lambda",
    "initial",
    "weight",
    "delay",
    "stages",
    "strength",
    "molecules",
)
OF_INTERACTIONS = ("theta", "n", "lambda", "weight")


@dataclass(frozen=True)
class Row:
    where: str
    """The file and line, for messages."""
    gene: str
    regulator: str
    values: Mapping[str, float]
    term: str = ""


@dataclass(frozen=True)
class LinkRow:
    where: str
    gene: str
    source: str
    size: float


@dataclass(frozen=True)
class Table:
    rows: tuple[Row, ...] = ()
    notices: tuple[str, ...] = ()
    drugs: tuple[Drug, ...] = ()
    links: tuple[LinkRow, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    unread: tuple[UnreadCell, ...] = ()
