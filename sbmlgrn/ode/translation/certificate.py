"""A proof that every Boolean fixed point is kept, without listing any. See docs/method.md.

Phi is a gene's rule as a smooth function from 0 to 1, and dx/dt = kappa * Phi - gamma * x. A fixed
point's vertex is its levels as concentrations, from 0 to each gene's ceiling rho = kappa / gamma.
The box is a range of concentrations around each level. If the equations map the box into itself and
contract there, it holds a stable equilibrium.

A slot is an index into the values of the `Circuit` that computes Phi, and a leaf is the response of
one gene to one regulator.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import listing
from sbmlgrn.logic.formula import CHOICE
from sbmlgrn.ode.equations.circuit import OPAQUE, Circuit
from sbmlgrn.ode.equations.levels import Levels, stray_thresholds
from sbmlgrn.ode.equations.model import Model

LEAST_N = 4
_MOST_N = 1 << 30
_ROUNDS = 300
# Each inequality is made to hold with this much room, far above any rounding error.
_SLACK = 1e-3
_FLOOR = 1e-12
_NOT_STABLE = "the bound does not show that the equilibria are stable"


@dataclass(frozen=True)
class Verdict:
    """The outcome of the proof. `obstacle` says why it failed, if it did."""

    radius: float | None = None
    """If certified: no equilibrium is further from its vertex than this share of rho."""
    obstacle: str = ""
    has_boxes: bool = False
    """Whether the equations map the box into itself, which is all that trap spaces need."""

    @property
    def holds(self) -> bool:
        return self.radius is not None


class Certifier:
    """Tries to prove that a model has a stable equilibrium near each fixed point of its rules.

    Its arrays are indexed by the slots of the model's `Circuit`: the first half for when a slot is
    true, and the second for when it is false. A border lies between two levels of a gene.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.circuit = circuit = Circuit(model, opaque_multilinear=True)
        self.levels = levels = Levels(model)
        self.impossible = _why_impossible(model)
        thresholds, self.lambdas, weights = circuit.responses(model)
        self._thresholds, self._weights = thresholds, weights
        self._leaf_borders = levels.first[circuit.leaf_regulators] + circuit.leaf_levels - 1
        self._step = (levels.rho / levels.tops)[levels.owners]
        self._above = self._step * levels.border_levels
        self._below = self._above - self._step
        self._false_operands = [circuit.complement(layer.operands) for layer in circuit.layers]
        # A held gene stays exactly at its level, which the constant 1 stands for: it has no error.
        ruled = np.isin(levels.owners, circuit.root_targets)
        self._true_roots = np.full(len(levels.owners), circuit.leaf_count)
        self._true_roots[ruled] = circuit.roots
        self._false_roots = circuit.complement(self._true_roots)
        self._multivalued = [
            slice(first, first + top)
            for first, top in zip(levels.first.tolist(), levels.tops.tolist(), strict=True)
            if top > 1
        ]

    def verdict(self, lambdas: Floats | None = None) -> Verdict:
        """Try the proof, with the model's own steepness or with another lambda on each leaf.

        It grows a box round the levels until the equations map the box into itself, and then shows
        that they contract there.
        """
        if self.impossible:
            return Verdict(obstacle=self.impossible)
        lambdas = self.lambdas if lambdas is None else lambdas
        rise = fall = np.zeros(len(self._step))
        for _ in range(_ROUNDS):
            errors = self._errors(lambdas, rise, fall)
            needed_rise, needed_fall = self._deviations(errors)
            if (needed_rise < rise).all() and (needed_fall < fall).all():
                if not self._contracts(lambdas, errors):
                    return Verdict(obstacle=_NOT_STABLE, has_boxes=True)
                rho = self.levels.rho[self.levels.owners]
                return Verdict(radius=float((np.maximum(rise, fall) / rho).max()), has_boxes=True)
            rise = needed_rise * (1 + _SLACK) + _FLOOR * self._step
            fall = needed_fall * (1 + _SLACK) + _FLOOR * self._step
            escaped = (self._below + rise >= self.levels.lowest) | (
                self._above - fall <= self.levels.highest
            )
            if escaped.any():
                gene = min(self.levels.genes[i] for i in self.levels.owners[escaped])
                return Verdict(obstacle=f"the bound lets {gene} reach its threshold")
        return Verdict(obstacle=_NOT_STABLE)

    def _errors(self, lambdas: Floats, rise: Floats, fall: Floats) -> Floats:
        """Bound how far each slot can be from its Boolean value, anywhere in the box.

        The box reaches `rise` above the level below each border, and `fall` below the level above
        it.
        """
        circuit, borders = self.circuit, self._leaf_borders
        size, leaves = circuit.size, circuit.leaf_count
        errors = np.zeros(2 * size)
        on_margin = self._weights * (self._above - fall)[borders] - self._thresholds
        off_margin = self._thresholds - self._weights * (self._below + rise)[borders]
        for start, margin in ((0, on_margin), (size, off_margin)):
            odds = np.exp(-lambdas * margin)
            errors[start : start + leaves] = odds / (1 + odds)
        for layer, false_operands in zip(circuit.layers, self._false_operands, strict=True):
            if_true, if_false = errors[layer.operands], errors[false_operands]
            if layer.kind == OPAQUE:
                if_true = np.maximum(if_true, if_false)
            true = 1 - np.multiply.reduceat(1 - if_true, layer.offsets)
            false = true if layer.kind == OPAQUE else np.maximum.reduceat(if_false, layer.offsets)
            errors[layer.start : layer.stop] = true
            errors[size + layer.start : size + layer.stop] = false
        return errors

    def _deviations(self, errors: Floats) -> tuple[Floats, Floats]:
        """Bound a gene's rise from the level below each border, and its fall from the next."""
        rise, fall = errors[self._false_roots], errors[self._true_roots]
        for borders in self._multivalued:
            rise[borders] = rise[borders][::-1].cumsum()[::-1]
            fall[borders] = fall[borders].cumsum()
        return rise * self._step, fall * self._step

    def _contracts(self, lambdas: Floats, errors: Floats) -> bool:
        """Return whether x -> rho * Phi(x) shrinks distances in some weighted maximum norm."""
        size, leaves = self.circuit.size, self.circuit.leaf_count
        on, off = (
            lambdas * self._weights * e * (1 - e)
            for e in (errors[:leaves], errors[size : size + leaves])
        )
        weight_on = weight_off = self._step
        for _ in range(_ROUNDS):
            slopes = self._slopes(
                on * weight_on[self._leaf_borders], off * weight_off[self._leaf_borders], errors
            )
            image_on, image_off = slopes[self._true_roots], slopes[self._false_roots]
            for borders in self._multivalued:
                total = np.maximum(image_on[borders], image_off[borders]).sum()
                image_on[borders] = image_off[borders] = total
            image_on, image_off = (
                image * self._step * (1 + _SLACK) for image in (image_on, image_off)
            )
            if (image_on < weight_on).all() and (image_off < weight_off).all():
                return True
            weight_on, weight_off = image_on + self._step, image_off + self._step
            if max((weight_on / self._step).max(), (weight_off / self._step).max()) > 1e12:
                break
        return False

    def _slopes(self, leaf_on: Floats, leaf_off: Floats, errors: Floats) -> Floats:
        """Bound each slot's change when every gene moves by at most its weight in the norm."""
        circuit, size = self.circuit, self.circuit.size
        slopes = np.zeros(2 * size)
        slopes[: circuit.leaf_count], slopes[size : size + circuit.leaf_count] = leaf_on, leaf_off
        for layer, false_operands in zip(circuit.layers, self._false_operands, strict=True):
            if_true, if_false = slopes[layer.operands], slopes[false_operands]
            either = np.maximum(if_true, if_false)
            true = false = np.add.reduceat(either, layer.offsets)
            if layer.kind != OPAQUE:
                # One false factor is near 0, and damps the slopes of all the others.
                others = np.maximum(false[layer.owners] - either, 0)
                false = np.maximum.reduceat(
                    if_false + errors[false_operands] * others, layer.offsets
                )
                true = np.add.reduceat(if_true, layer.offsets)
            slopes[layer.start : layer.stop] = true
            slopes[size + layer.start : size + layer.stop] = false
        return slopes


def _why_impossible(model: Model) -> str:
    """Return why no steepness can be certified for a model, or an empty string."""
    if not model.kernel_class.has_certificate:
        return f"the certificate is proved for the logistic kernel only, not for {model.kernel}"
    if model.has_terms:
        return "the certificate does not cover terms that have a strength"
    if treated := model.partly_treated:
        return f"a {model.partial_kind}, as on {listing(treated, 3)}, has no Boolean counterpart"
    if stray := stray_thresholds(model):
        return f"no steepness can work, since {stray[min(stray)]}"
    for species in model.species:
        if species.form != "multilinear" and any(
            op == CHOICE for formula in species.phi for op, _ in formula.nodes
        ):
            return (
                f"the kinetic law of {species.gene.id} is of a kind that the proof does not cover"
            )
    return ""


def least_whole_n(works: Callable[[int], bool], least: int = LEAST_N) -> int | None:
    """Return the smallest n from `least` up that works, by bisection past the first few."""
    for n in range(least, least + 6):
        if works(n):
            return n
    failing, working = n, 2 * n
    while not works(working):
        failing, working = working, 2 * working
        if working > _MOST_N:
            return None
    while working - failing > 1:
        middle = (failing + working) // 2
        failing, working = (failing, middle) if works(middle) else (middle, working)
    return working
