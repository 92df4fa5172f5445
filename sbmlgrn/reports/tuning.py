"""What `tune` found, as text."""

from __future__ import annotations

from sbmlgrn.analysis.cycles.tuning import Tuning
from sbmlgrn.errors import count


def is_worth_writing(result: Tuning) -> bool:
    """Return whether tuning gave a model that succeeds, or at least improves on the first."""
    before = result.oscillating_before, result.crossing_before
    is_better = result.succeeded or (result.oscillating, result.crossing) > before
    return result.model is not None and is_better


def tuning_text(result: Tuning, with_delays: bool) -> str:
    """Return how many attractors now oscillate, and what to try if some do not."""
    effort = count(result.tried, "parameter set") + " tried"
    if result.timed_out:
        effort += " when the time limit ran out"
    attractors = count(result.attractors, "cyclic attractor")
    if result.model is None or not is_worth_writing(result):
        text = (
            f"found no table that keeps more than {result.oscillating_before} of {attractors} "
            f"oscillating with the fixed points certified ({effort}); nothing was written"
        )
    elif not result.attractors:
        text = "no cyclic attractor was found; the table keeps the fixed points certified"
    else:
        text = (
            f"{result.oscillating} of {attractors} oscillating, from {result.oscillating_before}; "
            f"{result.crossing} of {result.varying} varying genes cross their thresholds; "
            f"the fixed points are certified ({effort})"
        )
        if stages := sum(species.stage_count for species in result.model.species):
            text += f"; the delays have {count(stages, 'stage')}"
    if result.cap:
        text += f"\nThere may be more attractors: {result.cap}."
    if result.crossing < result.varying and not with_delays:
        text += "\n`tune --delays` or --keep-cycles may keep more."
    return text
