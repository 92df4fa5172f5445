"""The public function `fit`, with the checks of its arguments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from sbmlgrn.analysis.fitting.choices import DEFAULT_KINDS, parse_choices
from sbmlgrn.analysis.fitting.effort import Effort
from sbmlgrn.analysis.fitting.folds import BY_INHIBITOR
from sbmlgrn.analysis.fitting.link_selection import AUTO
from sbmlgrn.analysis.fitting.pipeline import FitPlan, run_fit
from sbmlgrn.analysis.fitting.result import Fit
from sbmlgrn.api.data import Where, as_data, selection_of
from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import AnyModel, as_list, as_model
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.errors import InputError
from sbmlgrn.limits import FEWEST_SAMPLES, FIT_SECONDS, FIT_STARTS, require_counts
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.readers.measured.inhibitors import with_open_strengths

_MOST_SAMPLES = 10_000


@with_shared_parameters
def fit(
    model: AnyModel,
    data: Any,
    *,
    test: Any = None,
    folds: int | str = 0,
    per_interaction: bool = False,
    free: Iterable[str] = DEFAULT_KINDS,
    fixed: Iterable[str] = (),
    bounds: Mapping[str, tuple[float, float]] | None = None,
    pull: float = 1.0,
    keep_logic: bool = False,
    cell_line: str | None = None,
    scale: str = "auto",
    encoding: str | None = None,
    starts: int = FIT_STARTS,
    seed: int = 0,
    time_limit: float = FIT_SECONDS,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: AnyProgress = None,
    restarts: int | None = None,
    where: Where = None,
    pool: str | Iterable[str] = (),
    inhibitors: str = "block",
    links: int | str = 0,
    samples: int = 0,
    also: str | Iterable[str] = (),
) -> Fit:
    """Fit a model's parameters to measurements, by least squares from several starts.

    Parameters
    ----------
    {model}
        Its parameters are the start. Where they are the defaults, the data's scales set them.
    data : path, DataFrame or TimeCourse
        MIDAS, a tidy table of time, gene and value, or a wide one with a column for each gene.
        A condition may be timed, as in "EGF@0:10 + MEKi@5", or name a stored mutant.
    test : path, DataFrame or TimeCourse, optional
        Data to predict and not to fit. Its rows need have no value.
    folds : int or "inhibitors"
        In place of `test`: split the conditions into this many parts, and predict each from a
        fit to the others. "inhibitors" leaves out one inhibited target at a time.
    per_interaction : bool
        Give each regulation its own theta and steepness.
    free, also, fixed : list of str
        What to fit, what to add to that, and what to leave out:
        "kappa", "gamma", "theta", "n", "initial" or
        "delay", for all genes, or as in "kappa:A" and "theta:GENE:REGULATOR" for one. A Netflux
        model also has "strength", or "strength:REACTION". "drugs" is the strength or IC50 of each
        inhibitor, knock-down and drug, which goes with the default four, and "strength:MEKi" or
        "ic50:U0126" that of one.
    bounds : mapping, optional
        From such a name to (low, high).
    pull : float
        The strength of the pull toward the start. It fades as the fit becomes exact. 0 is none.
    keep_logic : bool
        Accept only parameters that are certified to keep every Boolean fixed point.
    cell_line : str, optional
        Which one, where the data hold several.
    where : mapping, optional
        Take only the rows in which these columns have these values, as in ``{"genotype": "WT"}``.
        Texts such as "genotype!=KO" do too.
    pool : list of str
        Columns in which replicates may differ, though the fit cannot use them.
    inhibitors : str
        "block" their target's activity, as in a condition, or "hold" it at its start, as CNORode
        has it.
    links : int or "auto"
        Add this many direct effects of inputs and drugs on genes, or those that the data ask for.
    samples : int
        Draw this many parameter sets that the data allow, such as 100, which give every
        prediction a 90% interval.
    scale : str
        "max" scales each readout to its gene's ceiling, "none" takes the values as
        concentrations, and "auto" scales only what looks like raw intensities.
    {encoding}
    restarts, starts : int
        How many starting points to descend from (6). `starts` is the older name.
    {seed}
        It decides the starting points and the folds.
    {time_limit}
        When it runs out, and on Ctrl-C, the best parameters so far are kept.
    {jobs}
        The result does not depend on it.
    {executor}
    {progress}
        It counts descents.

    Returns
    -------
    Fit
        `model` is the fitted model, which `write` saves as a table. `errors` and `baselines` give
        the mean squared error of "train" and "test", `regressions` that of a ridge regression on
        the treatments, and `objective` what was minimised.
        `undetermined` names the parameters that the data leave open, and `estimates` is a table
        of them all. `print` gives the summary. `links` lists each treatment,
        gene and size, and `samples` is a table for `translate`. It also has `keeps_logic`,
        `stopped`, `notices`, `to_pandas()` for the predictions, `plot(path)` and
        `write_petab(folder)`.

    Raises
    ------
    InputError
        If the data cannot be read, an option is wrong, or the model has molecules or controls.

    See Also
    --------
    info : Show how the data are read, before fitting them.
    validate : Hold a model to qualitative observations.

    Examples
    --------
    >>> result = sbmlgrn.fit("fixtures/toggle.bnet", "fixtures/toggle-data.csv")
    >>> round(result.model.species[0].rho), result.errors["train"] < result.baselines["train"]
    (10, True)
    """
    progress = as_progress(progress, "descents")
    starts = starts if restarts is None else restarts
    if inhibitors not in ("block", "hold"):
        raise InputError(f"inhibitors is {inhibitors!r}; choose from block and hold")
    _require_valid_counts(starts, seed, folds, jobs)
    _require_valid_links_and_samples(links, samples, keep_logic)
    if not 0 <= pull < math.inf or not time_limit > 0:
        raise InputError("pull must be 0 or more, and time_limit positive")
    if test is not None and folds:
        raise InputError("give data to test on or a number of folds, not both")
    model = as_model(model)
    _require_fittable(model, keep_logic)
    selection = replace(selection_of(cell_line, where, pool), freezes=inhibitors == "hold")
    data_sets = _read_data_sets(DataReader(model, selection, encoding), model, data, test)
    drugs = _drug_names(data_sets[0])
    choices = parse_choices(
        model, as_list(free) + as_list(also), as_list(fixed), bounds or {}, per_interaction, drugs
    )
    effort = Effort(
        starts=starts,
        seed=seed,
        time_limit=time_limit,
        jobs=jobs,
        executor=executor,
        progress=progress,
    )
    plan = FitPlan(
        model=model, choices=choices, pull=pull, keep_logic=keep_logic, links=links, samples=samples
    )
    return run_fit(plan, data_sets, scale, folds, effort)


def _read_data_sets(reader: DataReader, model: Model, data: Any, test: Any) -> list[MeasuredData]:
    """Return the data to fit, followed by the data to test on if there are any."""
    data_sets = [as_data(data, "data", reader)]
    if test is not None:
        data_sets.append(as_data(test, "test", reader))
    return with_open_strengths(model, data_sets, reader.units)


def _drug_names(data: MeasuredData) -> set[str]:
    treatments = (t for reading in data.readings for t in reading.condition.treatments)
    return {treatment.target for treatment in treatments if treatment.drug}


def _require_valid_counts(starts: int, seed: int, folds: int | str, jobs: int | None) -> None:
    if isinstance(folds, str) and folds != BY_INHIBITOR:
        raise InputError(f"folds is {folds!r}; give a number, or {BY_INHIBITOR}")
    if (
        starts < 1
        or min(seed, 0 if isinstance(folds, str) else folds) < 0
        or (jobs is not None and jobs < 1)
    ):
        raise InputError("restarts and jobs must be 1 or more, and seed and folds 0 or more")
    require_counts(restarts=starts, jobs=jobs)


def _require_valid_links_and_samples(links: int | str, samples: int, keep_logic: bool) -> None:
    if links != AUTO and not (isinstance(links, int) and links >= 0):
        raise InputError(f"links is {links!r}; give a number, or {AUTO}")
    if links and keep_logic:
        raise InputError("a link has no Boolean counterpart, so it cannot be had with --keep-logic")
    if samples and not FEWEST_SAMPLES <= samples <= _MOST_SAMPLES:
        raise InputError(f"samples is {samples}; give {FEWEST_SAMPLES} to {_MOST_SAMPLES:,}")


def _require_fittable(model: Model, keep_logic: bool) -> None:
    """Raise an error if the model has something that a fit cannot handle."""
    if model.molecules:
        raise InputError("a fit is of the ODE; leave the molecules out")
    if model.controls:
        raise InputError("a fit takes its experiments from the data; leave out the controls")
    if any(step.is_scheduled for step in model.condition.timed):
        raise InputError(
            "the model's file sets genes to levels at fixed times, which a fit cannot follow; "
            "take those steps out, and give them as timed treatments in the data"
        )
    if model.kernel_class.sums_regulators:
        raise InputError("a weighted sum cannot be fitted; use another kernel")
    if keep_logic and not model.kernel_class.has_certificate:
        raise InputError("only the logistic kernel has a certificate, which --keep-logic needs")
