"""A linearisation and a closed loop as text, JSON and CSV."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from sbmlgrn.analysis.control.actuation import Actuation, Arrival
from sbmlgrn.analysis.control.linearisation import Linearisation
from sbmlgrn.engines.simulation import TimeCourse
from sbmlgrn.errors import listing
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.reports.text import complex_text, table
from sbmlgrn.tabular import Cell

_LARGEST_SHOWN = 12


def linearisation_text(model: Model, linear: Linearisation) -> str:
    """Return the equilibrium, the matrices if they are small, and the controllability."""
    point, leading = linear.equilibrium, linear.equilibrium.leading or 0j
    levels = listing(
        f"{name} = {value:.5g}" for name, value in zip(model.ids, point.state, strict=True)
    )
    lines = [
        f"{'Stable' if point.stable else 'Unstable'} equilibrium: {levels}",
        f"Leading eigenvalue: {complex_text(leading.real, leading.imag)}",
    ]
    if len(linear.ids) <= _LARGEST_SHOWN:
        inputs = [f"u_{control.gene}" for control in model.controls]
        for title, matrix, columns in (("A", linear.A, linear.ids), ("B", linear.B, inputs)):
            cells = ([f"{value:.4g}" for value in row] for row in matrix)
            rows = [["", name, *row] for name, row in zip(linear.ids, cells, strict=True)]
            lines += [f"Matrix {title}:", table([["", "", *columns], *rows])]
    verdict = "Controllable" if linear.controllable else "Not controllable"
    lines.append(
        f"{verdict}: rank {linear.rank} of {len(linear.ids)}, weakest coupling {linear.margin:.2g}"
    )
    return "\n".join(lines)


def tracking_text(loop: Actuation) -> str:
    return (
        f"{loop.gene}: tracking error {loop.errors[0]:.4g} at first, "
        f"{loop.errors[-1]:.4g} at the end"
    )


def arrival_text(arrivals: Sequence[Arrival], law: str) -> str:
    """Return a sentence on whether the target was reached, and kept after any release."""
    last = arrivals[-1]
    if last.is_balanced:
        return (
            f"The target is not kept after the release: at t = {last.time:g} the run is still "
            "there, but the state does not last, and the least nudge takes it away"
        )
    if not last.missed:
        stays = ", and kept after the release" if len(arrivals) > 1 else ""
        return (
            f"The target is reached{stays}: at t = {last.time:g} the largest error is "
            f"{100 * last.largest_error:.2g}% of a ceiling"
        )
    misses = listing(
        (f"{g} is {x:.3g}, not {wanted:.3g}" for g, (x, wanted) in last.missed.items()), 4
    )
    if len(arrivals) > 1 and not arrivals[0].missed:
        return f"The target is not kept after the release: at t = {last.time:g}, {misses}"
    remedy = "a larger --gain, " if law == "lqr" else ""
    return (
        f"The target is not reached: at t = {last.time:g}, {misses}. "
        f"Try {remedy}wider bounds, more time, --mode add or inputs on other genes"
    )


def saturation_notices(loops: Sequence[Actuation]) -> list[str]:
    return [
        f"the actuator of {loop.gene} saturates "
        f"(t = {listing((f'{start:g} to {end:g}' for start, end in loop.saturated), 4)}), "
        "so the law's guarantee lapses there"
        for loop in loops
        if loop.saturated
    ]


def loop_rows(course: TimeCourse, loops: Sequence[Actuation]) -> list[Sequence[Cell]]:
    """Return the time course as a table, with columns for each input and tracking error."""
    names = [f"{kind}({loop.gene})" for loop in loops for kind in ("u", "error")]
    signals = [signal for loop in loops for signal in (loop.inputs, loop.errors)]
    rows = zip(course.times, *course.values.T, *signals, strict=True)
    return [["time", *course.ids, *names], *rows]


def control_json(
    model: Model,
    linear: Linearisation | None,
    loops: Sequence[Actuation] | None,
    arrivals: Sequence[Arrival],
) -> str:
    """Return the linearisation, the closed loop's results and the designed laws, as JSON."""
    document: dict[str, Any] = {
        "schema_version": 1,
        "inputs": [control.gene for control in model.controls],
    }
    if linear is not None:
        document |= {
            "ids": linear.ids,
            "equilibrium": dict(zip(model.ids, linear.equilibrium.state.tolist(), strict=True)),
            "A": linear.A.tolist(),
            "B": linear.B.tolist(),
            "rank": linear.rank,
            "controllable": linear.controllable,
        }
    if loops is not None:
        document["feedback"] = [
            {
                "gene": loop.gene,
                "first_error": loop.errors[0],
                "last_error": loop.errors[-1],
                "saturated": loop.saturated,
            }
            for loop in loops
        ]
    if arrivals:
        last = arrivals[-1]
        document |= {"reached": not (last.missed or last.is_balanced), "missed": list(last.missed)}
    if laws := {c.gene: c.design.law._asdict() for c in model.controls if c.design}:
        for law in laws.values():
            if "variables" in law:
                law["variables"] = [model.variable_ids[i] for i in law["variables"]]
        document["laws"] = laws
    return json.dumps(document, indent=1) + "\n"
