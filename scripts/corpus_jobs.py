"""What corpus.py does to one model. Each job returns a dict with `fault`, None if all is well."""

from __future__ import annotations

import runpy
import tempfile
import time
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

import sbmlgrn
from sbmlgrn.checks.validity import check_validity
from sbmlgrn.engines import load_engine
from sbmlgrn.limits import MOST_CYCLES, Deadline
from sbmlgrn.logic.attractors import cyclic_attractors
from sbmlgrn.logic.diagram import differing_state
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.writers.rules import with_plain_ids
from sbmlgrn.writers.sbml import sbml_text

JUDGED_FORMATS = ("bnet", "sbml-qual", "ginml")
STEEP = 30


def verify(
    path: str, judge: str | None, stand_ins: list[list[str]], native: bool = False
) -> dict[str, Any]:
    """Valid under all of libSBML's checks, and true to the rules by the judge's account."""
    network = sbmlgrn.read(path)
    model = sbmlgrn.translate(network, steepness=STEEP)
    text = sbml_text(model)
    validity = check_validity(text)
    if validity.status != "pass":
        return {"fault": validity.summary}
    if not native and (judge is None or network.source.format not in JUDGED_FORMATS):
        load_engine("roadrunner", model, text)  # the judge loads the others itself
    twin = Path(path).with_name("model.bnet")
    if Path(path).name.startswith("model.") and twin.exists() and twin != Path(path):
        if fault := phi_difference(network, sbmlgrn.read(twin)):
            return {"fault": f"against {twin.name}: {fault}"}
        if network.source.format not in JUDGED_FORMATS:
            return {"fault": None, "judged": "same Phi as model.bnet"}
    if judge is None or network.source.format not in JUDGED_FORMATS:
        return {"fault": None, "judged": "libSBML alone"}
    functions = runpy.run_path(judge)
    neighbour = next((name for pattern, name in stand_ins if fnmatch(path, f"*{pattern}")), None)
    if neighbour == "none":
        return {"fault": None, "judged": "libSBML alone"}
    source = Path(path).with_name(neighbour) if neighbour else path
    if native:
        return {
            "fault": native_difference(model, source, functions),
            "judged": "the judge and SciPy",
        }
    with tempfile.TemporaryDirectory() as folder:
        export = Path(folder) / "export.xml"
        export.write_text(text, encoding="utf-8")
        return {
            "fault": functions["verify"](source, export),
            "judged": "the judge and libRoadRunner",
        }


def rules(path: str, judge: str | None, stand_ins: list[list[str]]) -> dict[str, Any]:
    """Written as BoolNet and SBML-qual and read back, it is proved to have the source's logic.

    The judge reads the source and the written file itself, and compares them in random states.
    """
    network, written, judged = sbmlgrn.read(path), [], []
    ids = [gene.id for gene in with_plain_ids(network).genes]
    neighbour = next((name for pattern, name in stand_ins if fnmatch(path, f"*{pattern}")), None)
    is_judged = judge and network.source.format in JUDGED_FORMATS and neighbour != "none"
    functions = runpy.run_path(judge) if is_judged else None
    texts = {"sbml": network.to_sbml_qual()}
    texts |= {"bnet": network.to_bnet()} if max(network.max_levels.values()) == 1 else {}
    for suffix, text in texts.items():
        if fault := logic_difference(with_plain_ids(network), sbmlgrn.read(text)):
            return {"fault": f"as {suffix}: {fault}"}
        written.append(suffix)
        if functions:
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder) / f"rules.{suffix}").write_text(text, encoding="utf-8")
                tops, theirs = functions["read"](Path(path).with_name(neighbour or Path(path).name))
                ours = functions["read"](file)[1]
            new, states = (
                dict(zip(network.max_levels, ids, strict=True)),
                functions["random_states"](tops, 200),
            )
            renamed = {new[gene]: levels for gene, levels in states.items()}
            wanted, found = states | theirs(states), renamed | ours(renamed)
            if wrong := [gene for gene in tops if np.any(wanted[gene] != found[new[gene]])]:
                return {"fault": f"as {suffix}: the judge finds another rule for {wrong[0]}"}
            judged.append(suffix)
    return {"fault": None, "written": written, "judged": judged}


def logic_difference(network: sbmlgrn.Network, other: sbmlgrn.Network) -> str | None:
    if network.max_levels != other.max_levels:
        return "other genes or levels"
    theirs = {gene.id: gene for gene in other.genes}
    for gene in network.genes:
        if gene.keeps_its_level and theirs[gene.id].keeps_its_level:
            continue
        pairs = list(zip(gene.rule or (), theirs[gene.id].rule or (), strict=False))
        if not pairs or any(differing_state(*pair) is not None for pair in pairs):
            return f"another rule for {gene.id}"
    return None


def phi_difference(network: sbmlgrn.Network, twin: sbmlgrn.Network) -> str | None:
    """With default options. BooleanNet spells an input `X* = X`; BoolNet drops an unused one."""
    ruled = {gene.id for gene in twin.genes if gene.rule}
    identities = {
        gene.id: 0
        for gene in network.genes
        if gene.id not in ruled and gene.rule and gene.rule[0].nodes == (("atom", (gene.id, 1)),)
    }
    second = sbmlgrn.translate(twin)
    first = sbmlgrn.translate(network, hold=identities, steepness=second.steepness or "auto")
    if {
        s.gene.id for s in first.species if s.moves
    } != ruled or second.position.keys() - first.position:
        return "the genes differ"
    order = [first.position[gene] for gene in second.position]
    states = np.random.default_rng(0).random((50, len(first.species)))
    gaps = np.abs(Field(first).phi(states)[:, order] - Field(second).phi(states[:, order]))
    worst = second.ids[gaps.max(axis=0).argmax()]
    return f"Phi of {worst} differs by {gaps.max():.2g}" if gaps.max() > 1e-12 else None


def native_difference(
    model: sbmlgrn.Model, source: str | Path, judge: dict[str, Any]
) -> str | None:
    tops, targets = judge["read"](source)
    states = judge["random_states"](tops, 200)
    points = np.column_stack([states[gene] / tops[gene] for gene in model.position])
    heading = points + Field(model).rates(points)
    for gene, wanted in (states | targets(states)).items():
        if not np.abs(tops[gene] * heading[:, model.position[gene]] - wanted).max() < 1e-3:
            return f"{gene} does not follow its rule"
    return None


def check(path: str, keep_cycles: bool) -> dict[str, Any]:
    started = time.monotonic()
    report = sbmlgrn.check(sbmlgrn.translate(path, keep_cycles=keep_cycles))
    assert report.model is not None
    lifts = report["fixed-points"].details.get("fixed_points", [])
    cycles = report["cycles"].details
    extra = report["extra-attractors"].details.get("extra", [])
    return {
        "fault": None if report else str(report),
        "seconds": time.monotonic() - started,
        "n": report.model.steepness,
        "lifted": len(lifts),
        "lost": sum(not lifted["kept"] for lifted in lifts),
        "method": cycles.get("method", "out of time"),
        "outcomes": [attractor["outcome"] for attractor in cycles.get("attractors", [])],
        "trap_spaces": f"{report['trap-spaces'].status}, {report['trap-spaces'].evidence}",
        "extra": len(extra),
        "extra_share": sum(record["share"] for record in extra),
        "evidence": {finding.check: finding.evidence for finding in report.findings},
    }


def graded(path: str) -> dict[str, Any]:
    """Up to 50 Boolean fixed points under the normalised logistic, by their eigenvalues."""
    network = sbmlgrn.read(path)
    states = fixed_points(network, 50, 0, Deadline()).states
    stable, worst = {}, 0.0
    for n in (2, 4):
        model = sbmlgrn.translate(network, kernel="logistic-normalised", steepness=n)
        field, moving = Field(model), np.flatnonzero([s.moves for s in model.species])
        stable[f"n = {n}"] = 0
        for state in states:
            vertex = np.array([float(state[gene]) for gene in model.position])
            worst = max(worst, float(np.abs(field.rates(vertex)).max()))
            slopes = field.jacobian(vertex).toarray()[np.ix_(moving, moving)]
            stable[f"n = {n}"] += bool((np.linalg.eigvals(slopes).real < 0).all())
    fault = f"a rate at a fixed point is {worst:.2g}" if worst > 1e-12 else None
    return {"fault": fault, "tested": len(states), "stable": stable}


def cycles(path: str, keep_cycles: bool) -> dict[str, Any]:
    """Judged on the written file in libRoadRunner, with none of our own analysis of the ODE."""
    import roadrunner

    model = sbmlgrn.translate(path, keep_cycles=keep_cycles)
    started = time.monotonic()
    runner = roadrunner.RoadRunner(sbml_text(model))
    load, rng = time.monotonic() - started, np.random.default_rng(0)
    runner.integrator.stiff = False
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-6, 1e-8
    runner.timeCourseSelections = [f"[{name}]" for name in model.ids]
    tops, judged = np.array(list(model.network.max_levels.values())), []
    for attractor in cyclic_attractors(model.network, MOST_CYCLES, 0, Deadline()).attractors:
        for s, stages in zip(model.species, model.stage_ids, strict=True):
            share = attractor.states[0][s.gene.id] / s.gene.max_level
            share += s.moves * rng.uniform(0, 1e-3) * (0.5 - share)  # off any saddle's manifold
            for name in (s.id, *stages):
                runner[f"[{name}]"] = share
        late = np.array(runner.simulate(0, 800, 3201))[1600:] * tops
        low, high = np.array([attractor.ranges[gene] for gene in model.position]).T
        least, most = late.min(axis=0), late.max(axis=0)
        stays = bool((least.round() >= low).all() and (most.round() <= high).all())
        crosses = ((least.round() < most.round()) & (most - least > 0.01))[low < high] & stays
        judged.append({"oscillates": bool(crosses.any()), "crossing": float(crosses.mean())})
    species = runner.model.getNumFloatingSpecies() + runner.model.getNumBoundarySpecies()
    return {
        "fault": None,
        "load": load,
        "genes": len(tops),
        "species": species,
        "attractors": judged,
    }


def tune(path: str, seconds: float, delays: bool) -> dict[str, Any]:
    result = sbmlgrn.tune(path, time_limit=seconds, delays=delays)
    return {
        "fault": None,
        "attractors": result.attractors,
        "before": result.oscillating_before,
        "after": result.oscillating,
        "tried": result.tried,
        "timed_out": result.timed_out,
    }


def mutants(path: str) -> dict[str, Any]:
    """Each stored mutant is translated and written, and run in a screen from 16 random starts."""
    network, refused, uncertified = sbmlgrn.read(path), {}, 0
    for mutant in network.mutants:
        try:
            model = sbmlgrn.translate(network, mutant=mutant.name)
        except sbmlgrn.InputError as error:
            refused[mutant.name] = str(error)
            continue
        sbml_text(model)
        uncertified += not model.certified
    allowed = []
    if network.mutants:
        found = sbmlgrn.screen(network, genes=[], stored=True, starts=16, until=200, jobs=1)
        allowed = found.allowed[1:, 0].tolist()
    unread = [notice for notice in network.notices if notice.startswith("GINsim-data/")]
    return {
        "fault": "; ".join(unread) or None,
        "refused_mutants": refused,
        "uncertified": uncertified,
        "allowed": allowed,
        "states": [state.refusal for state in network.states],
    }


def copasi(path: str) -> dict[str, Any]:
    """COPASI against SciPy to t = 20, from a seeded random state."""
    network = sbmlgrn.read(path)
    rng = np.random.default_rng(0)
    model = sbmlgrn.translate(network, init={gene.id: rng.random() for gene in network.genes})
    started = time.monotonic()
    theirs = sbmlgrn.simulate(model, until=20, points=41, engine="copasi").values
    seconds = time.monotonic() - started
    gap = float(np.abs(theirs - sbmlgrn.simulate(model, until=20, points=41).values).max())
    return {
        "fault": None if gap < 1e-4 else f"differs by {gap:.2g}",
        "seconds": seconds,
        "gap": gap,
    }
