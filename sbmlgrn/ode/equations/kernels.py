"""The kernels: the functions by which a gene responds to its regulators.

Each kernel is one class in `KERNELS`. Its class attributes are its traits, which other code reads
through `Model.kernel_class`. An instance computes the responses of many regulations at once.

A response runs from 0 to 1, and switches at the threshold theta with the steepness lambda = n /
theta. Phi, a gene's rule as a smooth function, is built from responses. A term is one reaction of a
Netflux model, with a strength from 0 to 1.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import ClassVar

import numpy as np

from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.errors import InputError

Factor = Floats | float | None
"""A factor on each regulation's steepness or weight. None leaves them as they are."""

UNSUITED_CONTROL = "the mode {mode} does not suit these equations; use multiply or add"
_LOGISTIC_FORMULA = "1 / (1 + exp(−λ (X − θ)))"
_HILL_FORMULA = "Xⁿ / (Xⁿ + θⁿ) with n = λθ"
_NORMALISED = ", normalised to be exactly 0 or 1 at its ends"
_ROUNDING = 1e-12
_MAX_EXPONENT = 700
"""math.exp overflows a little above this."""


@dataclass(frozen=True, kw_only=True)
class Kernel(ABC):
    """A kernel gives the value and the slope of each regulation's response.

    Each array has one entry for each regulation. A regulator's anchor is its concentration at full
    activity, as `Model.anchor` gives it.
    """

    name: ClassVar[str]
    """The value of `Model.kernel` and of `--kernel`."""
    formula: ClassVar[str]
    """The response to an activator X, as a report shows it."""

    # What the response looks like.
    sums_regulators: ClassVar[bool] = False
    """Phi is one sigmoid of a weighted sum, and is not built from the rule's formula."""
    is_zero_at_zero: ClassVar[bool] = False
    """The response is exactly 0 where the regulator is 0."""
    is_one_at_anchor: ClassVar[bool] = False
    """The response is exactly 1 at the anchor, wherever its threshold lies."""
    is_normalised: ClassVar[bool] = False
    """The response is rescaled, so it can leave [0, 1] where the regulator leaves its range."""
    scales_repressors: ClassVar[bool] = False
    """A repressor has a response of its own, and is not 1 minus an activator's."""
    is_always_capped: ClassVar[bool] = False
    """The response stays at 1 beyond the anchor."""
    is_capped_with_terms: ClassVar[bool] = False
    """The same holds in a model whose terms have strengths."""

    # How a model gets its steepness, and what is said about its logic.
    graded_n: ClassVar[float | None] = None
    """The default n of a kernel that answers by degrees. Others take the logistic kernel's n."""
    takes_source_n: ClassVar[bool] = False
    """The n in a Netflux model's reactions belongs to this curve."""
    has_certificate: ClassVar[bool] = False
    """The certificate's proof covers this kernel."""
    claims_exact_equilibria: ClassVar[bool] = False
    """Boolean fixed points are reported as exact equilibria, whose stability is then tested."""
    suggests_graded_kernel: ClassVar[bool] = False
    """A treatment that has almost no effect brings a notice that names the graded kernel."""

    # What it can be used with.
    accepts_terms: ClassVar[bool] = False
    """It can translate a Netflux model, whose terms have strengths."""
    needs_positive_theta: ClassVar[bool] = False
    needs_theta_below_anchor: ClassVar[bool] = False
    refused_controls: ClassVar[Mapping[str, str]] = {}
    """The error message for each control mode that it does not support."""
    description: ClassVar[str] = ""
    """What an error message calls it, if not by its name."""

    regulators: Indices
    thresholds: Floats
    lambdas: Floats
    """The steepness, which is negative for a scaled repressor."""
    weights: Floats
    anchors: Floats
    """NaN unless the kernel has the trait `is_one_at_anchor`."""
    is_scaled_repressor: Flags
    is_capped: bool

    @abstractmethod
    def values(self, state: Floats, steeper: Factor = None, heavier: Factor = None) -> Floats:
        """Return each response. Leading axes of the state are separate states."""

    @abstractmethod
    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        """Return each response's derivatives by its regulator and by the factor `steeper`."""

    @classmethod
    @abstractmethod
    def slope_bound(cls, threshold: float, lambda_: float, weight: float, anchor: float) -> float:
        """Return an upper bound on the size of one response's slope, which may be infinite."""

    @classmethod
    def obstacle(cls, threshold: float, n: float, anchor: float, max_level: int) -> str | None:
        """Say why a response cannot have this threshold, which is a concentration, if it cannot.

        Only a kernel with the trait `needs_positive_theta` is asked.
        """
        if threshold <= 0:
            return f"{cls.description or f'the kernel {cls.name}'} needs a positive theta"
        return None

    def subset(self, places: Indices) -> Kernel:
        """Return the responses of only the regulations at these places."""
        arrays = "regulators", "thresholds", "lambdas", "weights", "anchors", "is_scaled_repressor"
        return replace(self, **{name: getattr(self, name)[places] for name in arrays})


class SigmoidKernel(Kernel):
    """The response is expit(drive), and the drive is linear unless a subclass says otherwise."""

    def drive(self, signal: Floats) -> Floats:
        """Return the sigmoid's argument. A signal is a regulator times its weight."""
        return self.lambdas * (signal - self.thresholds)

    def normalised_at(self) -> Floats | None:
        """Return the concentration at which each response is scaled to 1, or NaN if it is not."""
        return None

    def values(self, state: Floats, steeper: Factor = None, heavier: Factor = None) -> Floats:
        return self._activity(self.drive(self._signal(state, heavier)), steeper)

    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        expit = _scipy_expit()
        drive = self.drive(self._signal(state))
        activity = self._activity(drive)
        by_drive = activity * expit(-drive)
        by_steepness = by_drive * drive
        if self._divisors is not None:
            divisor_drives = self._divisors[0]
            by_steepness -= activity * expit(-divisor_drives) * divisor_drives
        return by_drive * self.lambdas * self.weights, by_steepness

    @classmethod
    def slope_bound(cls, threshold: float, lambda_: float, weight: float, anchor: float) -> float:
        return lambda_ * weight / 4

    def _signal(self, state: Floats, heavier: Factor = None) -> Floats:
        signal = state.take(self.regulators, -1) * self.weights
        return signal if heavier is None else signal * heavier

    @cached_property
    def _divisors(self) -> tuple[Floats, Flags] | None:
        """Return the drive at which each response is 1, and which responses have none."""
        points = self.normalised_at()
        if points is None:
            return None
        return np.nan_to_num(self.drive(points * self.weights), nan=1e30), np.isnan(points)

    def _activity(self, drive: Floats, steeper: Factor = None) -> Floats:
        """Return the sigmoid of each drive, divided by its value where it is normalised to 1."""
        expit = _scipy_expit()
        activity = expit(drive if steeper is None else drive * steeper)
        if self._divisors is None:
            return activity
        drives, is_unscaled = self._divisors
        divisors = expit(drives if steeper is None else drives * steeper)
        return activity / np.where(is_unscaled, 1.0, divisors)


class Logistic(SigmoidKernel):
    """The default kernel is the logistic function."""

    name = "logistic"
    formula = _LOGISTIC_FORMULA
    has_certificate = True
    suggests_graded_kernel = True
    accepts_terms = True


class Hill(SigmoidKernel):
    """The Hill function with n = lambda * theta is a sigmoid of the regulator's logarithm."""

    name = "hill"
    formula = _HILL_FORMULA
    description = "a Hill function"
    is_zero_at_zero = True
    accepts_terms = True
    needs_positive_theta = True

    def drive(self, signal: Floats) -> Floats:
        return np.asarray(self.lambdas * self.thresholds * np.log(self._ratio(signal)))

    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        slope, by_steepness = super().slopes(state)
        signal = self._signal(state)
        return slope / np.copysign(self._ratio(signal), signal), by_steepness

    @classmethod
    def slope_bound(cls, threshold: float, lambda_: float, weight: float, anchor: float) -> float:
        return lambda_ * weight * _hill_peak(lambda_ * threshold)

    def _ratio(self, signal: Floats) -> Floats:
        """Return |signal| / threshold, kept above 0 so that its logarithm is finite."""
        return np.maximum(np.abs(signal) / self.thresholds, 1e-300)


@dataclass(frozen=True, kw_only=True)
class WeightedSum(SigmoidKernel):
    """Samuilik's kernel adds up the drives of a gene's regulations, and takes one sigmoid.

    So there is one value for each regulated gene. A repressor has a negative weight.
    """

    name = "weighted-sum"
    formula = "1 / (1 + exp(−z))"
    sums_regulators = True

    targets: Indices
    """The gene that each regulation acts on, in ascending order."""

    def values(self, state: Floats, steeper: Factor = None, heavier: Factor = None) -> Floats:
        lambdas = self.lambdas if steeper is None else self.lambdas * steeper
        drives = lambdas * (self._signal(state, heavier) - self.thresholds)
        return _scipy_expit()(np.add.reduceat(drives, self._first_regulations, -1))

    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        expit = _scipy_expit()
        drives = self.drive(self._signal(state))
        totals = np.asarray(np.bincount(self.targets, drives, len(state))[self.targets], float)
        by_drive = expit(totals) * expit(-totals)
        return by_drive * self.lambdas * self.weights, by_drive * drives

    @cached_property
    def _first_regulations(self) -> Indices:
        return np.unique(self.targets, return_index=True)[1]


class ScaledLogistic(SigmoidKernel):
    """A repressor's falling logistic is divided by its value at 0."""

    name = "logistic-scaled"
    formula = _LOGISTIC_FORMULA
    description = "the scaled repressor"
    is_normalised = True
    scales_repressors = True
    needs_positive_theta = True

    def normalised_at(self) -> Floats:
        return np.where(self.is_scaled_repressor, 0.0, np.nan)

    @classmethod
    def slope_bound(cls, threshold: float, lambda_: float, weight: float, anchor: float) -> float:
        return lambda_ * weight * (1 + math.exp(-lambda_ * max(threshold, 0))) / 4


class NormalisedHill(Hill):
    """The Hill function is divided by its value at the anchor."""

    name = "hill-normalised"
    formula = _HILL_FORMULA + _NORMALISED
    is_one_at_anchor = True
    is_normalised = True
    accepts_terms = False
    refused_controls: ClassVar[Mapping[str, str]] = {
        "weight": "a weight above 1 would take a normalised Hill response past 1"
    }

    def normalised_at(self) -> Floats:
        return self.anchors

    @classmethod
    def slope_bound(cls, threshold: float, lambda_: float, weight: float, anchor: float) -> float:
        n = lambda_ * threshold
        gain = 1 + math.exp(min(n * math.log(threshold / (weight * anchor)), _MAX_EXPONENT))
        return lambda_ * weight * (_hill_peak(n) * gain)


class GradedKernel(Kernel):
    """The response runs from exactly 0 to exactly 1, so it needs no steep default."""

    is_zero_at_zero = True
    is_one_at_anchor = True
    is_normalised = True
    is_capped_with_terms = True
    claims_exact_equilibria = True
    accepts_terms = True
    needs_positive_theta = True
    refused_controls: ClassVar[Mapping[str, str]] = {"weight": UNSUITED_CONTROL}

    def capped(self, state: Floats) -> Floats:
        """Return each regulator, limited to its anchor if the responses are capped."""
        regulators = state.take(self.regulators, -1)
        return np.minimum(regulators, self.anchors) if self.is_capped else regulators

    def is_below_cap(self, state: Floats) -> Flags:
        """Say for each response whether it still follows its regulator."""
        return state.take(self.regulators, -1) <= self.capped(state) + _ROUNDING * self.anchors


class NormalisedLogistic(GradedKernel):
    """The logistic function is shifted to be 0 at 0, and scaled to be 1 at the anchor."""

    name = "logistic-normalised"
    formula = _LOGISTIC_FORMULA + _NORMALISED
    graded_n = 2.0

    def values(self, state: Floats, steeper: Factor = None, heavier: Factor = None) -> Floats:
        factor = 1.0 if steeper is None else steeper
        here, low, high = (_expit(factor * drive) for drive in self._drives(state))
        return np.asarray((here - low) / (high - low))

    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        drives, value = self._drives(state), self.values(state)
        here, low, high = (_expit(drive) * _expit(-drive) for drive in drives)
        span = _expit(drives[2]) - _expit(drives[1])
        slope = here * self.lambdas * self.weights / span * self.is_below_cap(state)
        by_steepness = here * drives[0] - (1 - value) * low * drives[1] - value * high * drives[2]
        return slope, by_steepness / span

    @classmethod
    def slope_bound(cls, threshold: float, lambda_: float, weight: float, anchor: float) -> float:
        n, share = lambda_ * threshold, threshold / (weight * anchor)
        twice_span = math.tanh(n * (1 / share - 1) / 2) + math.tanh(n / 2)
        return lambda_ * weight * (0.5 / twice_span)

    def _drives(self, state: Floats) -> list[Floats]:
        """Return the drives at the regulator, at 0 and at the anchor."""
        points = self.capped(state), 0.0, self.anchors
        return [self.lambdas * (self.weights * x - self.thresholds) for x in points]


@dataclass(frozen=True, kw_only=True)
class Netflux(GradedKernel):
    """Netflux's normalised Hill function is one half at its threshold, the EC50."""

    name = "netflux"
    formula = "(1 − θⁿ) Xⁿ / (θⁿ + (1 − 2θⁿ) Xⁿ) with n = λθ, up to full activity at X = 1"
    is_always_capped = True
    graded_n = 1.4
    takes_source_n = True
    needs_theta_below_anchor = True
    refused_controls: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("weight", "steepness"), UNSUITED_CONTROL
    )

    def __post_init__(self) -> None:
        require_below_anchors(self.thresholds / self.weights, self.anchors)

    def values(self, state: Floats, steeper: Factor = None, heavier: Factor = None) -> Floats:
        power, half = self._powers(self.capped(state))
        return (1 - half) * power / ((1 - half) * power + half * (1 - power))

    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        capped, n = self.capped(state), self.lambdas * self.thresholds
        power, half = self._powers(capped)
        by_power = (1 - half) * half / ((1 - half) * power + half * (1 - power)) ** 2
        share = np.maximum(np.abs(capped) / self.anchors, 1e-150)
        slope = by_power * n * share ** (n - 1) / np.copysign(self.anchors, capped)
        return slope * self.is_below_cap(state), np.zeros(len(slope))

    @classmethod
    def slope_bound(cls, threshold: float, lambda_: float, weight: float, anchor: float) -> float:
        n, share = lambda_ * threshold, threshold / (weight * anchor)
        half = max(share**n, 1e-300)
        peak = share * max(half / (1 - half), (1 - half) / half) if n >= 1 else math.inf
        return lambda_ * weight * peak

    @classmethod
    def obstacle(cls, threshold: float, n: float, anchor: float, max_level: int) -> str | None:
        share = threshold / anchor
        if 0 < share < 1 and share**n < 1e-100:
            return f"Netflux's curve cannot be computed at an n of {n:g}"
        if max_level > 1 or share >= 1:
            return f"Netflux's curve needs a Boolean gene, with a theta below {anchor:g}"
        return super().obstacle(threshold, n, anchor, max_level)

    def _powers(self, capped: Floats) -> tuple[Floats, Floats]:
        """Return the n-th powers of the regulator and the threshold, as shares of the anchor."""
        n = self.lambdas * self.thresholds
        threshold_share = self.thresholds / self.weights / self.anchors
        return (np.abs(capped) / self.anchors) ** n, threshold_share**n


KERNELS: dict[str, type[Kernel]] = {
    kernel.name: kernel
    for kernel in (
        Logistic,
        Hill,
        WeightedSum,
        ScaledLogistic,
        NormalisedHill,
        NormalisedLogistic,
        Netflux,
    )
}


def require_below_anchors(thresholds: Floats, anchors: Floats) -> None:
    """Refuse thresholds at which Netflux's curve is undefined. They may be complex."""
    is_past = np.real(thresholds) >= np.real(anchors)
    if is_past.any():
        share = np.real(thresholds / anchors)[is_past].max()
        raise InputError(
            f"Netflux's curve needs each theta (EC50) below full activity, and one is {share:.3g} "
            "times that"
        )


def _hill_peak(n: float) -> float:
    """Return the Hill function's greatest slope over lambda. Below n = 1 it is unbounded."""
    if n <= 1:
        return 1.0 if n == 1 else math.inf
    return float((1 - n**-2) / 4 * ((n + 1) / (n - 1)) ** (1 / n))


def _expit(drive: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -drive))


@cache
def _scipy_expit() -> Callable[[Floats], Floats]:
    """Return SciPy's logistic function. Reading a trait must not load SciPy."""
    from scipy.special import expit

    return expit  # type: ignore[no-any-return]
