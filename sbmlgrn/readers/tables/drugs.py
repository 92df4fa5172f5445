"""Tables of drugs: a row for each drug and target, a panel of druglogics, or a matrix of IC50s."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.ode.drugs import Binding, Drug, DrugTable, Effect, UnreadCell, unit_ratio
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT
from sbmlgrn.readers.tables.cells import Line, is_comment, text_of, trimmed
from sbmlgrn.readers.tables.grid import Grid, read_grid
from sbmlgrn.readers.tables.records import (
    HOW_TO_REMARK,
    Column,
    Quantity,
    Record,
    Records,
    TableKind,
    commented,
    read_records,
    row_above_header,
)
from sbmlgrn.readers.tables.units import plain_unit, split_cell, split_title
from sbmlgrn.readers.tables.vocabulary import is_missing, meaning_of, without_punctuation
from sbmlgrn.readers.transport.locations import load_file

NUMBERS = ("ic50", "hill", "max")
_KIND = TableKind(
    columns=("drug", "name", "target", "action", *NUMBERS, "unit", "relation"),
    required=(),
    looks_like_row=lambda texts: bool(texts["target"] and (texts["drug"] or texts["name"])),
    with_units=NUMBERS,
    repeatable=("target",),
)
_ACTIONS = {
    Effect.INHIBITS: r"(?:inhibit|block|antagoni|inactivat)\w*|inverse agonist"
    r"|negative (?:allosteric )?modulator",
    Effect.KNOCKS_DOWN: r"knocks? ?down|(?:degrad|silenc)\w*|s[ih]rna|protac|antisense inhibitor",
    Effect.ACTIVATES: r"(?:activat|agoni|stimulat)\w*|opener|positive (?:allosteric )?modulator",
}
_NEGATION = r"\b(?:no|not|non|never|partial|mixed|weak)\b|[!¬?]"
_POTENCY = r"(?i:(?<![a-z])(?:-? ?log\w*[ (]*|ln[ _(]*|p)?(?:[ie]c ?50|k[di])(?![a-z]))"
_INACTIVE = r"(?i)[>≥]=?.*\d.*|\+?inf(?:inity)?|∞|inactive|n\.a\.|no (?:inhibition|binding|effect)"
_QUALIFIES_POTENCY = (
    r"(?i)'?[<>≤≥]=?'?|not active|inactive|(?:p|-?log\w* ?)(?:[ie]c50|k[di])|%|activity"
)
_APPROXIMATE = r"[~≈]\s*(.+)|(.+?)\s*(?:±|\+/-)\s*[\d.,]+(.*)"
NO_HEADER = "no header with the columns `drug` and `target`"


def _is_panel_row(cells: list[str]) -> bool:
    return len(cells) > 2 and cells[1] in ("inhibits", "activates")


HEADER_TESTS = (
    _KIND.header_test("drug", "target"),
    _KIND.header_test("name", "target"),
    _is_panel_row,
    commented(_KIND.header_test("drug", "name", "target", least=2)),
    _KIND.header_test("drug", "target", least=1),
)


@dataclass(frozen=True)
class DrugRow:
    """What one row says of a drug and a target."""

    drug: str
    target: str
    effect: Effect
    ic50: Quantity | None = None
    hill: float = 1.0
    most: float = 1.0
    dose_unit: str = ""
    """The unit of the drug's doses, where the table gives one for all its rows."""


def read_drugs(path: PathLike, encoding: str | None = None) -> DrugTable:
    with located(label := os.fspath(path)):
        return drugs_of(read_grid(load_file(label), encoding, HEADER_TESTS, NO_HEADER), label)


def drugs_of(grid: Grid, label: str) -> DrugTable:
    """Read a table of drugs. Its targets stay as they were written, until a model is known."""
    records = _records_of(_with_all_targets_in_one_cell(grid))
    unread: list[UnreadCell] = []
    if records.column("drug") and records.column("target"):
        if not any(column.annotation for column in records.named("ic50")):
            records.require_nothing_above()
        rows = list(_rows_of_list(records))
        unread = _account_for_other_columns(records)
    else:
        rows = list(_rows_of_matrix(records, grid))
    drugs: dict[str, Drug] = {}
    for line, row in rows:
        with located(f"line {line}"):
            drugs[row.drug] = with_binding(drugs.get(row.drug, Drug(row.drug, ())), row)
    if not drugs:
        raise InputError("; ".join(["the table has no drug with a target", *records.notices]))
    _require_distinct_names(drugs)
    unread += [
        UnreadCell(records.text(row, "target"), row_above_header(row)) for row in records.rows_above
    ]
    return DrugTable(
        label=label,
        drugs=tuple(drugs.values()),
        notices=tuple(f"{label}: {notice}" for notice in records.notices),
        columns=tuple(records.uses()),
        unread=tuple(unread),
    )


def drug_row(records: Records, row: Record, drug: str, target: str) -> DrugRow:
    """Read the action and the numbers of a row, which a parameter table has too."""
    numbers: dict[str, Quantity] = {}
    for name in NUMBERS:
        if (column := records.column(name)) and (number := _number(records, row, column)):
            numbers[name] = number
    for name in ("hill", "max"):
        if name in numbers and numbers[name].unit:
            raise InputError(f"{name} takes no unit, and has {numbers[name].unit!r}")
    ic50_column, row_unit = records.column("ic50"), records.text(row, "unit")
    header_unit = records.scale(ic50_column).unit if ic50_column else ""
    row_unit = "" if is_missing(row_unit) else plain_unit(row_unit)
    if ic50 := numbers.get("ic50"):
        has_own_unit = ic50_column and split_cell(row.text(ic50_column))[1]
        ic50 = ic50 if has_own_unit else Quantity(ic50.value, row_unit or header_unit)
    return DrugRow(
        drug=drug,
        target=target,
        effect=_effect(records.text(row, "action")),
        ic50=ic50,
        hill=numbers["hill"].value if "hill" in numbers else 1.0,
        most=numbers["max"].value if "max" in numbers else 1.0,
        dose_unit=header_unit or row_unit,
    )


def with_binding(drug: Drug, row: DrugRow) -> Drug:
    """Return the drug with one more target, whose IC50 is brought to the drug's unit."""
    if not 0 <= row.most <= 1:
        raise InputError(f"max is {row.most:g}; give a strength from 0 to 1")
    for name, value in (("ic50", row.ic50.value if row.ic50 else 1.0), ("hill", row.hill)):
        if not value > 0:
            raise InputError(f"{name} is {value:g}; give a positive number")
    ic50 = None
    if row.ic50:
        if not drug.ic50s:
            drug = replace(drug, unit=row.dose_unit or row.ic50.unit)
        if (ratio := unit_ratio(row.ic50.unit, drug.unit)) is None:
            raise InputError(f"the IC50s of {drug.name} are not all in one unit")
        ic50 = row.ic50.value * ratio
    if any((old.gene, old.effect) == (row.target, row.effect) for old in drug.bindings):
        raise InputError(f"{drug.name} has the target {row.target} twice; keep one row")
    binding = Binding(row.target, row.effect, ic50, row.hill, row.most)
    return replace(drug, bindings=(*drug.bindings, binding))


def _with_all_targets_in_one_cell(grid: Grid) -> Grid:
    """Join the targets that run on past the last column, as they do in a panel of druglogics.

    Such a panel's header is a comment, which may be absent or lack a column, so it gets a new one.
    """
    (number, header), *body = grid.lines
    if _is_panel_row([str(cell).casefold() for cell in header]):
        header, body = ["drug", "action", "target"], grid.lines
    last = len(trimmed(header)) - 1
    if meaning_of(text_of(header[last]), _KIND.columns) != "target":
        return grid

    def joined(line: Line) -> Line:
        cells = line[1]
        if is_comment(cells) or len(trimmed(cells)) <= last + 1:
            return line
        return line[0], [*cells[:last], "; ".join(filter(None, map(text_of, cells[last:])))]

    return replace(grid, lines=[(number, header), *map(joined, body)])


def _records_of(grid: Grid) -> Records:
    """Read the records, and take a column `name` for the drug's if there is no other."""
    records = read_records(grid, _KIND)
    if name_column := records.column("name"):
        name_column.name = name_column.use = "" if records.column("drug") else "drug"
    if (ic50 := records.column("ic50")) and not re.search("(?i)[ie]c", ic50.heading[:2]):
        records.note(f"the column {ic50.title!r} was taken for the IC50")
    return records


def _named_rows(records: Records) -> Iterator[tuple[Record, str]]:
    """Yield each row with its drug, whose name may be written once for all its rows."""
    drug, first_action = "", ""
    for row in records.rows:
        action = records.text(row, "action")
        with located(f"line {row.line}"):
            if name := records.text(row, "drug"):
                drug, first_action = name, action
            elif not action and _effect(first_action) is not Effect.INHIBITS:
                raise InputError(
                    f"an empty action may mean `inhibits`, or {first_action!r} as above; fill it in"
                )
            if _is_unstated_action(" ".join(re.findall(r"\((.*?)\)", name)), action):
                raise InputError(f"{name!r} names an action; give it in a column `action`")
            if not drug or drug.startswith("#") and not drug[1:].strip()[:1].isdigit():
                raise InputError(f"each row needs a drug and a target, and this has {drug!r}")
        yield row, drug


def _rows_of_list(records: Records) -> Iterator[tuple[int, DrugRow]]:
    """Yield the line and the content of each row of a table that lists drugs and targets."""
    ic50_column, inactive = records.column("ic50"), list[str]()
    # A column with no number at all says nothing of any target.
    has_ic50s = ic50_column and not all(map(is_missing, records.texts(ic50_column)))
    for row, drug in _named_rows(records):
        with located(f"line {row.line}"):
            targets = [row.text(column) for column in records.named("target")]
            if not any(targets):
                raise InputError("each row needs a drug and a target")
            targets = [t for t in targets if t and (t == targets[0] or not is_missing(t))]
            relation = records.text(row, "relation").strip("'= ")
            if has_ic50s and _is_inactive(relation + row.text(ic50_column), records, ic50_column):
                inactive += [f"{target} for {drug}" for target in targets]
                continue
            if relation not in ("", "~") and not is_missing(relation):
                raise InputError(_only_a_bound(relation + row.text(ic50_column)))
            for target in targets:
                yield row.line, drug_row(records, row, drug, target)
    _note_inactive(records, inactive)


def _rows_of_matrix(records: Records, grid: Grid) -> Iterator[tuple[int, DrugRow]]:
    """Read a row for each drug and a column for each target, or the other way round."""
    key = records.column("drug") or records.column("target")
    caption = " ".join(text_of(cell) for _, cells in grid.above for cell in cells)
    columns = {
        column: potency_column
        for column in records.undecided
        if (potency_column := _as_potency_column(column, caption))
    }
    if not (key and columns) or any(records.column(name) for name in (*NUMBERS, "relation")):
        raise InputError(
            f"{NO_HEADER}. A matrix of drugs against targets must say that it holds IC50s, as in "
            "the title `MEK IC50 (nM)`"
        )
    inactive = []
    for row in records.rows:
        for column, potency_column in columns.items():
            other = re.sub(_POTENCY, "", column.heading).strip(" _-:,")
            column.use = f"IC50s with {other}"
            drug, target = (row.text(key), other)[:: 1 if key.name == "drug" else -1]
            with located(f"line {row.line}, column {column.title!r}"):
                if not (text := row.text(column)):
                    continue
                if not row.text(key):
                    raise InputError("each row needs a drug and a target")
                if _is_inactive(text, records, potency_column):
                    inactive.append(f"{target} for {drug}")
                    continue
                yield (
                    row.line,
                    replace(
                        drug_row(records, row, drug, target),
                        ic50=_number(records, row, potency_column),
                        dose_unit=records.scale(potency_column).unit,
                    ),
                )
    if unclear := [column for column in records.undecided if not column.remark_kind]:
        raise InputError(f"cannot tell what the column {unclear[0].title!r} holds. {HOW_TO_REMARK}")
    records.leave_out(records.undecided)
    _note_inactive(records, inactive)


def _as_potency_column(column: Column, caption: str) -> Column | None:
    """Return a matrix's column under a title such as `IC50 (nM)`, if it is known to hold IC50s."""
    potency = re.search(_POTENCY, column.title) or re.search(_POTENCY, caption)
    unit = re.search(rf"(?<![^\W_]){DOSE_UNIT}\b", caption)
    annotation = column.annotation or (unit[0] if unit else "")
    if column.remark_kind or not (potency or re.search(rf"\b{DOSE_UNIT}$", annotation)):
        return None
    title = potency[0].replace("(", " ") if potency else "IC50"
    if re.search(r"(?i)\blog|\bln\b|%", caption) and not split_title(title)[1]:
        raise InputError(f"cannot tell what scale {caption[:60]!r} gives; put it in each title")
    if re.match(r"(?i)-?(?:log|ln)", annotation):
        title = "IC50"
    return Column(column.index, f"{title} ({annotation})" if annotation else title)


def _is_inactive(text: str, records: Records, column: Column | None) -> bool:
    """Return whether an IC50 says that the drug did not act in the range that was tried."""
    if column and records.scale(column).factor < 0:  # a low pIC50 is a high IC50
        text = text.translate(str.maketrans("<>≤≥", "><≥≤"))
    return bool(text) and (is_missing(text) or bool(re.fullmatch(_INACTIVE, text)))


def _note_inactive(records: Records, pairs: list[str]) -> None:
    if pairs:
        records.note(f"these have no measured IC50, so they are no targets: {listing(pairs, 30)}")


def _only_a_bound(text: str) -> str:
    return f"{text!r} is only a bound, and the drug does act; give a number"


def _number(records: Records, row: Record, column: Column) -> Quantity | None:
    """Read a number, which may come with its error or be marked as approximate."""
    cell = row.cells[column.index]
    if column.name != "max" and ("%" in row.text(column) or records.scale(column).factor == 0.01):
        raise InputError(f"{column.title!r} is in per cent, which only `max` can be")
    if isinstance(cell, str) and cell[:1] in tuple("<>≤≥"):
        raise InputError(_only_a_bound(cell))
    if isinstance(cell, str) and (match := re.fullmatch(_APPROXIMATE, cell)):
        records.note(f"the errors and the ~ in the column {column.title!r} were left out")
        cell = "".join(filter(None, match.groups()))
    return records.quantity(cell, column)


def _effects_in(text: str) -> list[Effect]:
    """Return the effects that a text names. The longest phrase wins, as in `inverse agonist`."""
    words = " ".join(re.sub(r"[_-]", " ", text.casefold()).split())
    phrases = "|".join(rf"(?P<{effect.name}>{pattern})" for effect, pattern in _ACTIONS.items())
    matches = re.finditer(rf"\b(?:{phrases})\b", words)
    return list(dict.fromkeys(Effect[str(match.lastgroup)] for match in matches))


def _effect(text: str) -> Effect:
    """Return the one effect that a cell names. An empty cell means that the drug inhibits."""
    if is_missing(text):
        return Effect.INHIBITS
    effects = _effects_in(text)
    if len(effects) == 1 and not re.search(_NEGATION, text.casefold()):
        return effects[0]
    known = "inhibits", "knocks down", "activates"
    raise InputError(
        f"unknown action {text!r}{suggestion(text, known) or '.'} Give one of {', '.join(known)}"
    )


def _is_unstated_action(text: str, action: str) -> bool:
    """Return whether a text names an effect, where a row's empty action would mean `inhibits`."""
    return is_missing(action) and _effects_in(text) not in ([], [Effect.INHIBITS])


def _account_for_other_columns(records: Records) -> list[UnreadCell]:
    """Refuse a column that gives actions, potencies or doses, and take the others for remarks.

    Return the cells that must not turn out to name a gene.
    """
    unread, others = [], records.undecided
    for column in others:
        refusal = f"the column {column.title!r} is not read, but holds {{}}. {HOW_TO_REMARK}"
        texts = records.texts(column)
        has_doses = any(re.fullmatch(rf".*\d ?{DOSE_UNIT}", text) for text in texts)
        has_doses |= bool(
            re.search(rf"{_POTENCY}|\b{DOSE_UNIT}$", f"{column.title} {column.annotation}")
        )
        is_dose = meaning_of(column.heading, ["dose"])
        if is_dose or (has_doses and not records.column("ic50")):
            advice = "doses or potencies; title an IC50 so, and give a dose in the condition"
            raise InputError(refusal.format(advice))
        if meaning_of(column.heading, ["sign", "direction"]):
            raise InputError(refusal.format("signs; write them as words in a column `action`"))
        for row, drug in _named_rows(records):
            text = row.text(column)
            if len(text.split()) <= 3 and _is_unstated_action(text, records.text(row, "action")):
                raise InputError(refusal.format(f"the action {text!r}; title it `action`"))
            if re.fullmatch(_QUALIFIES_POTENCY, text):
                raise InputError(refusal.format(f"{text!r}, which changes what the IC50 means"))
            if text and not meaning_of(column.heading, ["group"]):
                advice = f"the gene {text!r}; give each target in the column `target`"
                unread.append(UnreadCell(text, refusal.format(advice), drug))
    records.leave_out(others)
    return unread


def _require_distinct_names(drugs: Mapping[str, Drug]) -> None:
    """Refuse two drugs whose names differ only in case or punctuation."""
    spellings: dict[str, str] = {}
    for name in drugs:
        # (+)-X and (-)-X are different molecules.
        key = "".join(re.findall(r"\([-+±−]\)", name)) + without_punctuation(name)
        if (first := spellings.setdefault(key, name)) != name:
            raise InputError(f"{first!r} and {name!r} look like one drug; spell them alike")
