"""An invented Netflux model, and the equations of such models written out plainly."""

import re

import numpy as np
import openpyxl
import xlwt
from scipy.integrate import solve_ivp

# ID, Yinit, Ymax, tau
SPECIES = [
    ("Lig", 0, 1, 1),
    ("Stretch", 0.3, 1, 0.5),
    ("Ca2+", 0, 1.3, 0.2),
    ("Kin", 0.1, 0.8, 2),
    ("Phos", 0.6, 1, 3),
    ("Size", 0, 2, 1.5),
]
# ID, rule, weight, n, EC50
REACTIONS = [
    ("i1", "=> Lig", 0.7, 1.4, 0.5),
    ("i2", "=> Stretch", 0.1, 1.4, 0.5),
    ("r1", "Lig => Ca2+", 1, 1.4, 0.5),
    ("r2", "Stretch => Ca2+", 0.6, 2, 0.3),
    ("r3", "Ca2+ & !Phos => Kin", 0.9, 1.4, 0.7),
    ("r4", "Lig => Kin", 0.3, 3, 0.4),
    ("r5", "Kin => Phos", 0.5, 1.4, 0.5),
    ("r6", "Kin & Ca2+ => Size", 1, 1.1, 0.5),
    ("r7", "=> Size", 0.05, 1.4, 0.5),
    ("r8", "Size => Stretch", 0.2, 1.4, 0.6),
]


def with_ymax(**ceilings):
    return [(name, y0, ceilings.get(name, ymax), tau) for name, y0, ymax, tau in SPECIES]


def workbook(path, species=SPECIES, reactions=REACTIONS):
    sheets = {
        "species": [
            ["Species information"],
            ["module", "ID", "name", "Yinit", "Ymax", "tau", "type"],
            *(["cell", name, name, *rest] for name, *rest in species),
        ],
        "reactions": [
            ["Reaction information"],
            ["module", "ID", "Rule", "Weight", "n", "EC50", "PMID"],
            *(["cell", *row] for row in reactions),
        ],
    }
    return save_sheets(path, sheets)


def save_sheets(path, sheets):
    is_old = path.suffix == ".xls"
    book = xlwt.Workbook() if is_old else openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title) if is_old else book.create_sheet(title)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if is_old:
                    sheet.write(i, j, cell)
                else:
                    sheet.cell(i + 1, j + 1, cell).data_type = "s" if isinstance(cell, str) else "n"
    book.save(str(path))
    return path


def netflux_curve(x, n, ec50):
    b = (ec50**n - 1) / (2 * ec50**n - 1)
    return min(1, b * abs(x) ** n / (b - 1 + abs(x) ** n)) if x < 1 else 1


def normalised_logistic(x, _, ec50):
    low, here, high = (1 / (1 + np.exp(-2 * (own / ec50 - 1))) for own in (0, min(x, 1), 1))
    return (here - low) / (high - low)


def course(times, species=SPECIES, reactions=REACTIONS, curve=netflux_curve, start=None, **weights):
    place = {row[0]: i for i, row in enumerate(species)}
    initial, ceilings, lifetimes = np.array([row[1:] for row in species], dtype=float).T
    parsed = []
    for name, rule, weight, n, ec50 in reactions:
        left, right = rule.split("=>")
        words = re.findall(r"(!?)\s*([^\s&!]+)", left)
        literals = [(place[gene], bool(negated)) for negated, gene in words]
        parsed.append((place[right.strip()], literals, weights.get(name, weight), n, ec50))

    def rates(_, y):
        unmade = np.ones(len(y))
        for target, literals, rate, n, ec50 in parsed:
            for i, is_negated in literals:
                rate *= 1 - curve(y[i], n, ec50) if is_negated else curve(y[i], n, ec50)
            unmade[target] *= 1 - rate
        return (ceilings * (1 - unmade) - y) / lifetimes

    start = initial if start is None else start
    span = times[0], times[-1]
    return solve_ivp(rates, span, start, "LSODA", times, rtol=1e-11, atol=1e-13).y.T
