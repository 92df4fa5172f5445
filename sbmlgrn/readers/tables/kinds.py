"""Telling from its header what kind of table a file holds."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto

from sbmlgrn.readers.tables import drugs, parameters
from sbmlgrn.readers.tables.grid import HeaderTest
from sbmlgrn.readers.tables.netflux_observations import is_netflux_header
from sbmlgrn.readers.tables.observations import has_observations
from sbmlgrn.readers.tables.records import commented
from sbmlgrn.readers.tables.units import split_title
from sbmlgrn.readers.tables.vocabulary import meaning_of


class TableType(Enum):
    OBSERVATIONS = auto()
    SAMPLES = auto()
    PARAMETERS = auto()
    DRUGS = auto()
    DATA = auto()


def _has(cells: list[str], *names: str) -> bool:
    return any(meaning_of(split_title(cell[:80])[0], names) for cell in cells)


def _without_measurements(is_header: HeaderTest) -> HeaderTest:
    """Data may have a column `sample`, `n` or `drug` too, but only data have these."""
    return lambda cells: is_header(cells) and not _has(cells, "time", "value", "dose")


def _has_expectations(cells: list[str]) -> bool:
    """A column `measured` beside a time is taken for data, which may hold any number."""
    return has_observations(cells) and not (_has(cells, "time") and _has(cells, "value"))


def _has_rates(cells: list[str]) -> bool:
    """A drug's columns alone do not make a parameter table."""
    return parameters.has_parameters(cells) and _has(cells, *parameters.OWN_COLUMNS)


_TESTS: list[tuple[TableType, HeaderTest]] = [
    (TableType.OBSERVATIONS, is_netflux_header),
    (TableType.OBSERVATIONS, _has_expectations),
    (
        TableType.SAMPLES,
        _without_measurements(lambda c: parameters.has_samples(c) and _has_rates(c)),
    ),
    (TableType.PARAMETERS, _without_measurements(_has_rates)),
    *((TableType.DRUGS, _without_measurements(test)) for test in drugs.HEADER_TESTS[:-1]),
]
_LAST_RESORTS: list[tuple[TableType, HeaderTest]] = [
    (TableType.OBSERVATIONS, has_observations),
    (TableType.DRUGS, _without_measurements(drugs.HEADER_TESTS[-1])),
]


def likely_kinds(has_header: Callable[[HeaderTest], bool]) -> list[TableType]:
    """Return the kinds to read a table as, in order, given a way to look for a header in it.

    Data have so many layouts that no header marks them, so they are tried where no other kind is
    certain. The first kind's error is the one to report.
    """
    for kind, test in _TESTS:
        if has_header(test) or has_header(commented(test)):
            return [kind]
    return [TableType.DATA, *(kind for kind, test in _LAST_RESORTS if has_header(test))]
