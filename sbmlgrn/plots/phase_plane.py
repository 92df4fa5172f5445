"""The phase plane of two genes."""

from __future__ import annotations

import numpy as np
from matplotlib.lines import Line2D

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, gene_label

_GRID_POINTS = 161


def phase_plane_figure(canvas: Canvas, model: Model, values: Floats, x: str, y: str) -> None:
    """Draw the flow, the nullclines and a trajectory in the plane of the genes `x` and `y`.

    `values` is the trajectory, as (times, genes). The other genes stay at their last values.
    """
    pair = [model.index(x), model.index(y)]
    if pair[0] == pair[1]:
        raise InputError("a phase plane needs two different genes")
    xs, ys = (
        np.linspace(-0.03, 1.05, _GRID_POINTS) * max(model.species[i].rho, values[:, i].max())
        for i in pair
    )
    field = Field(model)
    states = np.tile(values[-1], (_GRID_POINTS, 1))
    states[:, pair[0]] = xs
    rates = np.empty((_GRID_POINTS, _GRID_POINTS, 2))
    for row, y_value in enumerate(ys):
        states[:, pair[1]] = y_value
        rates[row] = field.rates(states)[:, pair]
    canvas.resize(6.2, 6.2)
    axes = canvas.subplots()
    axes.streamplot(
        xs, ys, rates[..., 0], rates[..., 1], color="0.82", linewidth=0.7, arrowsize=0.8
    )
    handles = []
    for k, (i, colour) in enumerate(zip(pair, PALETTE[:2], strict=True)):
        if rates[..., k].min() < 0 < rates[..., k].max():
            axes.contour(xs, ys, rates[..., k], [0], colors=colour, linewidths=1.8)
            handles.append(
                Line2D([], [], color=colour, label=f"nullcline of {gene_label(model, i)}")
            )
    trajectory = values[:, pair]
    handles += axes.plot(*trajectory.T, color="black", linewidth=1.1, label="trajectory")
    handles += axes.plot(*trajectory[0], "o", color="black", markerfacecolor="white", label="start")
    handles += axes.plot(*trajectory[-1], "o", color="black", label="end")
    axes.set(xlabel=gene_label(model, pair[0]), ylabel=gene_label(model, pair[1]))
    axes.set(xlim=(xs[0], xs[-1]), ylim=(ys[0], ys[-1]))
    if len(model.species) > 2:
        axes.set_title("Nullclines with the other genes at their last values", fontsize=10)
    canvas.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
