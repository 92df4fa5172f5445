"""Finding a table's header, which may take several lines."""

from __future__ import annotations

import re
from itertools import pairwise

from sbmlgrn.errors import InputError
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT
from sbmlgrn.readers.measured.scale_words import split_scale
from sbmlgrn.readers.measured.titles import role_of, time_in
from sbmlgrn.readers.tables.cells import Cell, Line, is_comment, text_of, trimmed
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.treatments import dose_subject, treatment_kind
from sbmlgrn.readers.tables.units import TIME_UNIT, split_title
from sbmlgrn.readers.tables.vocabulary import meaning_of

MIDAS_TITLE = re.compile(r"(?i)(TR|DA|DV|ID)\s*[:._ ]\s*(.+)")
_MOST_LINES = 4
_DIGITS = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_UNIT = re.compile(rf"[(\[].*[)\]]|{TIME_UNIT}|{DOSE_UNIT}|(?i:a\.?u\.?)")


def is_number(text: str) -> bool:
    return bool(_DIGITS.fullmatch(text))


def is_annotation(text: str) -> bool:
    """Return whether a cell of the header gives only a unit or a scale."""
    rest, scale = split_scale(text)
    return bool(_UNIT.fullmatch(text) or (scale and (not rest or _UNIT.fullmatch(rest))))


def is_dose_title(title: str) -> bool:
    """Return whether a title is that of the doses of what another column names."""
    heading = split_title(title[:200])[0]
    return bool(meaning_of(heading, ["dose"]) or treatment_kind(dose_subject(heading)))


def starts_matrix(cells: list[str]) -> bool:
    """Return whether a line is the `Drug1:` above a matrix of doses."""
    if not cells or any(cells[2:]):
        return False
    has_drug = len(cells) > 1 and cells[1] != "" and not is_dose_title(cells[1])
    return bool(re.match(r"drug ?1 ?:", cells[0]) or (cells[0] == "drug1" and has_drug))


def _has_times_down(cells: list[str]) -> bool:
    """Return whether a line is the header of MIDAS, or of a table with a column of times."""
    if any(re.match(r"dv\s*[:._]", cell) for cell in cells):
        return True
    # `Time:` heads a remark, and no column.
    titles = (cell.removeprefix("#") for cell in cells if not cell.endswith(":"))
    has_time = any(role_of(title) == "time" for title in titles if title[:1] != " ")
    return sum(map(bool, cells)) > 1 and has_time


def _has_doses(cells: list[str]) -> bool:
    """Return whether a line is the header of a table with columns of drugs and doses."""
    has_drug = any(treatment_kind(cell[:200]) == "drug" for cell in cells)
    return has_drug and any(map(is_dose_title, cells)) and not cells[0].startswith("#")


def _is_wide(cells: list[str]) -> bool:
    """Return whether a line has three cells or more, which a title or a date does not."""
    return sum(map(bool, cells)) > 1 and any(cells[2:]) and not cells[0].startswith("#")


HEADERS = starts_matrix, _has_times_down, _has_doses, _is_wide
"""A line of the header is the first that passes the first test, or else the next test."""


def cell_text(cell: Cell) -> str:
    """Return a cell as text, with single spaces."""
    return " ".join(text_of(cell).split()).removeprefix("'")


def lone_text(cells: list[Cell]) -> str:
    """Return a line's only cell, if that is its first and is no number, or else an empty string."""
    text = cell_text(cells[0])
    return text if len(trimmed(cells)) == 1 and not _DIGITS.fullmatch(text) else ""


def split_at_header(grid: Grid) -> tuple[list[Line], list[Line], list[Line]]:
    """Return the lines above the header, those of the header, and those below it."""
    above, header, body = list(grid.above), grid.lines[:1], grid.lines[1:]
    _require_no_row(above, header[0][1])
    if any(re.match(r"(?i)DV\s*[:._]", text_of(cell)) for cell in header[0][1]):
        return above, header, body
    while len(header) < _MOST_LINES and body[1:] and _continues_header(header, body[0][1]):
        header.append(body.pop(0))
    while len(header) < _MOST_LINES and above and _heads_columns(above[-1], header[0]):
        header.insert(0, above.pop())
    return above, header, body


def _require_no_row(above: list[Line], header: list[Cell]) -> None:
    """Refuse a line above the header that has a time or a dose in its place, and a value."""
    keys = [
        k
        for k, title in enumerate(map(cell_text, header))
        if role_of(title) == "time" or is_dose_title(title) or re.match(r"(?i)DA\s*[:._]", title)
    ]
    if not keys or len({cell_text(header[k]) for k in keys}) < len(keys):
        return  # `Time` may repeat under numbered groups of columns
    for number, cells in above:
        texts = list(map(cell_text, cells))
        numeric = {k for k, text in enumerate(texts) if is_number(text) or time_in(text)}
        is_remark = is_comment(cells) and not re.match(r"#[^\s#]", texts[0])
        if len(numeric) > 1 and keys[0] in numeric and not is_remark:
            raise InputError(
                f"line {number} looks like a row, but stands above the header; move it below"
            )


def _heads_columns(line: Line, below: Line) -> bool:
    """Return whether a line gives titles to groups of the columns in the header line below it."""
    (number, cells), first = line, text_of(line[1][0])
    if number + 1 != below[0] or first.startswith("#") or first.endswith(":"):
        return False
    width = len(trimmed(cells))
    return 2 < width <= len(below[1]) or (width == 2 and not first)


def _continues_header(header: list[Line], cells: list[Cell]) -> bool:
    """Return whether a line below the header is a further line of it, and no row of data.

    A row of data has an entry under `time` or `gene`, and its numbers follow no pattern.
    """
    texts, upper = list(map(cell_text, cells)), list(map(cell_text, header[-1][1]))
    if lone_text(cells) or texts == upper or is_comment(cells):
        return False
    if _is_line_of_units(texts):
        return True
    padded = [*upper, *[""] * len(texts)]
    for k, text in enumerate(texts):
        heads_a_group = role_of(padded[k]) == "time" and padded[k + 1] in ("", padded[k]) and k > 0
        is_key = role_of(padded[k]) not in ("", "value") and not heads_a_group
        if is_key and text not in ("", padded[k]) and not is_annotation(text):
            return False
    numbers = [text for text in texts if _DIGITS.fullmatch(text)]
    if not numbers:
        is_grouped = "" in upper or len(set(upper)) < len(upper) or len(texts) > len(upper)
        return is_grouped or all(t in ("", *upper) or is_annotation(t) for t in texts)
    says_what = not _DIGITS.fullmatch(texts[0]) and (texts[0] in ("", upper[0]) or not upper[0])
    return says_what and _repeat_one_rising_run(numbers)


def _is_line_of_units(texts: list[str]) -> bool:
    """Return whether a line has only units, and a dash for each column without one."""
    units = [text for text in texts if text not in ("", "-")]
    return bool(units) and all(map(is_annotation, units))


def _repeat_one_rising_run(texts: list[str]) -> bool:
    """Return whether numbers are one rising series that repeats, as in 1, 2, 3, 1, 2, 3."""
    run = list(dict.fromkeys(texts))
    try:
        numbers = [float(text.replace(",", ".")) for text in run]
    except ValueError:
        return False
    is_rising = len(run) > 1 and all(a < b for a, b in pairwise(numbers))
    return is_rising and texts == run * (len(texts) // len(run))


def headings_of(header: list[Line], width: int) -> list[list[str]]:
    """Return for each column its titles in the lines of the header, from the top down.

    A group's title stands over its first column only once merged cells are saved as text, so it is
    copied to the others.
    """
    lines = []
    for _, cells in header:
        texts = [cell_text(cell) for cell in cells[:width]]
        if _is_line_of_units(texts):
            texts = ["" if text == "-" else text for text in texts]
        if texts and role_of(texts[0].removeprefix("#")) == "time":
            texts[0] = texts[0].removeprefix("#")
        texts = ["" if re.fullmatch(r"Unnamed: \d+(?:_level_\d+)?", t) else t for t in texts]
        lines.append(texts + [""] * (width - len(texts)))
    for depth, texts in enumerate(lines[:-1]):
        for k in range(1, width):
            is_same_group = all(line[k] == line[k - 1] for line in lines[:depth])
            has_left = any(line[k - 1] for line in lines[depth + 1 :])
            if (
                not texts[k]
                and is_same_group
                and has_left
                and any(line[k] for line in lines[depth + 1 :])
            ):
                texts[k] = texts[k - 1]
    return [list(dict.fromkeys(filter(None, column))) for column in zip(*lines, strict=True)]
