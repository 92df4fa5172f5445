"""Score the kernels on Table 2 of Ryall and others, J Biol Chem 2012.

Each row with one input compares that input's weight at 1 with the unchanged model, by the rules
of Netflux's validation tables.
"""

from __future__ import annotations

import argparse
from typing import Any

import pandas

import sbmlgrn

KERNELS = "logistic", "logistic-normalised", "netflux"
INPUTS = {"ANP": "ANPi", "BNP": "BNPi"}


def single_inputs(path: str) -> Any:
    sheets = pandas.read_excel(path, sheet_name=None, engine="calamine", dtype=str).values()
    rows = pandas.concat(sheet.rename(columns={"Input 1": "Input"}) for sheet in sheets)
    return rows[rows["Input 2"].isna()].fillna("")


def validation_table(rows: Any, model: sbmlgrn.Model, answers: str) -> Any:
    def code(name: str) -> str:
        species = model.species[model.index(INPUTS.get(name, name))]
        return f"w({species.terms[species.input_term or 0].name}) = 1;"

    columns = {"Input Code": rows["Input"].str.strip().map(code), "Output": rows["Output"]}
    return pandas.DataFrame(columns | {"Measurement": rows[answers]})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="ryall_cardiomyocyte_hypertrophy_jbc2012.xlsx")
    parser.add_argument("table", help="ryall_jbc2012_table2.xls")
    given = parser.parse_args()
    rows = single_inputs(given.table)
    for kernel in KERNELS:
        model = sbmlgrn.translate(given.model, kernel=kernel)
        for answers in ("Measurement", "Prediction"):
            found = sbmlgrn.validate(model, validation_table(rows, model, answers))
            total = len(found.to_pandas())
            print(
                f"{kernel:20} {answers.lower()}s: {round(found.score * total)} of {total}; "
                f"the commonest answer gets {round(found.baseline * total)}"
            )


if __name__ == "__main__":
    main()
