"""Recognising each kernel's response in an export's arithmetic.

These formulas share no code with the kernel classes or the writer, so that a check is a second
opinion.

A response is the S-shaped curve from a regulator's concentration to its effect, and the kernel is
the kind of curve. A normalised one reaches exactly 1 at the concentration called the anchor. A
level is one of the regulator's logical values, which are spread evenly from 0 to its ceiling rho.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.readers.exports.arithmetic import Odds, Unrecognised


class Response(NamedTuple):
    """A gene's response to one regulator, as the file has it.

    `theta` is the threshold of the lowest level, and `lambda_` the steepness.
    """

    regulator: Species
    level: int
    theta: float
    lambda_: float
    is_falling: bool = False
    is_scaled_repressor: bool = False


def is_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-12)


class ResponseReader:
    """Reads the plain logistic function. A subclass says how its kernel differs."""

    is_power = False
    """Whether the odds are a power of the regulator, and not an exponential."""
    has_gain = False
    """Whether a response may be multiplied by a number."""
    has_bias = False
    """Whether a response may be a quotient with a number added above or below."""

    def __init__(self, model: Model, species_with_id: Callable[[str], Species]) -> None:
        self.model, self.species_with_id = model, species_with_id

    def read(self, odds: Odds) -> Response:
        """Return the response that 1 / (1 + odds) stands for, or raise `Unrecognised`."""
        if len(odds.inner.slopes) != 1 or (odds.exponent is not None) != self.is_power:
            raise Unrecognised(
                f"a response that is not the {self.model.kernel} function of one gene"
            )
        name, slope = odds.inner.slopes[0]
        regulator = self.species_with_id(name)
        odds_slope = slope if odds.exponent is None else odds.exponent * slope
        if not odds_slope:
            raise Unrecognised(f"a response to {name} with no steepness")
        threshold = -odds.inner.constant / slope if odds.exponent is None else 1 / slope
        level = _level_at(regulator, threshold)
        theta = threshold / (2 * level - 1)
        return Response(regulator, level, theta, abs(odds_slope), is_falling=odds_slope > 0)

    def is_scaled_rightly(self, odds: Odds, response: Response) -> bool:
        """Say whether the response has the gain and bias that the kernel calls for."""
        return not odds.gain


class _HillReader(ResponseReader):
    is_power = True


class _ScaledLogisticReader(ResponseReader):
    """Reads a logistic function whose repressors are scaled to be exactly 1 at concentration 0."""

    has_gain = True

    def read(self, odds: Odds) -> Response:
        return super().read(odds)._replace(is_scaled_repressor=odds.gain is not None)

    def is_scaled_rightly(self, odds: Odds, response: Response) -> bool:
        if odds.gain is not None and response.is_falling and odds.inner.constant < 0:
            return is_close(odds.gain, 1 + math.exp(odds.inner.constant))
        return not odds.gain


class _NormalisedHillReader(ResponseReader):
    """Reads a Hill function that is scaled to be exactly 1 at the regulator's anchor."""

    is_power = True
    has_gain = True

    def is_scaled_rightly(self, odds: Odds, response: Response) -> bool:
        n, slope = odds.exponent or 0.0, odds.inner.slopes[0][1]
        try:
            anchor = self.model.anchor(response.regulator)
            if n > 0 and anchor > 0:
                return is_close(odds.gain or 0.0, 1 + math.pow(slope * anchor, -n))
        except ArithmeticError:
            pass
        return False


class _NormalisedLogisticReader(ResponseReader):
    """Reads a logistic function that is shifted and scaled to be 0 at 0, and 1 at the anchor."""

    has_bias = True

    def is_scaled_rightly(self, odds: Odds, response: Response) -> bool:
        if response.is_falling:
            return False
        ends = 0.0, self.model.anchor(response.regulator)
        drives = (-odds.inner.constant - odds.inner.slopes[0][1] * x for x in ends)
        gain, bias = odds.gain or 0.0, odds.bias or 0.0
        low, high = (gain * (1 + math.tanh(drive / 2)) / 2 + bias for drive in drives)
        return abs(low) < 1e-12 and abs(high - 1) < 1e-12


class _NetfluxReader(ResponseReader):
    """Reads Netflux's normalised Hill function."""

    has_bias = True

    def read(self, odds: Odds) -> Response:
        """Read gain * u / (1 + (gain - 1) * u), where u is a power of x / anchor."""
        gain = odds.gain or 0.0
        n = odds.exponent or 0.0
        slopes = odds.inner.slopes
        if (
            len(slopes) != 1
            or min(gain, n) <= 0
            or not math.isclose(1 + (odds.bias or 0), gain, rel_tol=1e-9)
        ):
            raise Unrecognised("a response that is not Netflux's curve of one gene")
        regulator = self.species_with_id(slopes[0][0])
        anchor = self.model.anchor(regulator)
        if not is_close(anchor, 1 / slopes[0][1]):
            raise Unrecognised(
                f"a response to {regulator.id} that does not reach 1 where it should"
            )
        theta = anchor * (1 + gain) ** (-1 / n)
        return Response(regulator, level=1, theta=theta, lambda_=n / theta)

    def is_scaled_rightly(self, odds: Odds, response: Response) -> bool:
        """Return True, since `read` derives theta from the gain and has checked the bias."""
        return True


def _level_at(regulator: Species, threshold: float) -> int:
    """Return the level that has this threshold, or else the level in whose range it lies."""
    max_level = regulator.gene.max_level
    for level in range(1, max_level + 1):
        if is_close(regulator.theta * (2 * level - 1), threshold):
            return level
    return next(
        (level for level in range(1, max_level) if threshold < regulator.rho * level / max_level),
        max_level,
    )


RESPONSE_READERS: dict[str, type[ResponseReader]] = {
    "logistic": ResponseReader,
    "hill": _HillReader,
    # LawReader reads the sum itself, since it is no response to one regulator.
    "weighted-sum": ResponseReader,
    "logistic-scaled": _ScaledLogisticReader,
    "hill-normalised": _NormalisedHillReader,
    "logistic-normalised": _NormalisedLogisticReader,
    "netflux": _NetfluxReader,
}
