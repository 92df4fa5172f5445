"""The rows of benchmark.py on the page, in Chromium: its numbers, and how soon it answers."""

from __future__ import annotations

import argparse
import json
import os
import random
import shlex
import shutil
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr
from io import StringIO
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlencode

import numpy as np
from benchmark_rows import row

import sbmlgrn
from sbmlgrn.cli.main import main
from sbmlgrn.ode.equations.kernels import KERNELS

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
TOLERANCE, READY = 1e-4, "main[aria-busy=false]"
# From the slider's event to the frame after the one that shows the new curves.
SLIDE = """async () => {
  const slider = document.querySelector("#given input[type=range]"), times = [];
  const frame = () => new Promise(requestAnimationFrame);
  for (let notch = 10; notch <= 90; notch += 10) {
    await frame();
    const started = performance.now();
    slider.value = notch;
    slider.dispatchEvent(new Event("input"));
    do await frame(); while (document.querySelector("main").ariaBusy === "true");
    await new Promise((resolve) => setTimeout(resolve));
    times.push(performance.now() - started);
  }
  return times;
}"""


@contextmanager
def browser_tab() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    path = os.environ.get("SBMLGRN_BROWSER") or shutil.which("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*QUIET, "--disable-sync"])
        yield browser.new_page(viewport={"width": 1400, "height": 860})


def quietly(*words: object) -> int:
    with redirect_stderr(StringIO()):
        return main(list(map(str, words)))


def open_treated(tab: Any, page: Path, rng: random.Random) -> None:
    """With random inputs, one treatment of each kind, and any stored mutant."""
    tab.goto("about:blank")
    text = page.read_text("utf-8").partition('id="model">')[2].partition("</script>")[0]
    dials = json.loads(text)["dials"]
    amounts = {key: rng.choice([0, 0.7, 1]) for key, own in dials if own["kind"] == "input"}
    for kind in ("inhibit", "knockdown", "knockout", "overexpress", "mutant"):
        if keys := [key for key, own in dials if own["kind"] == kind]:
            amounts[rng.choice(keys)] = 0.6 if kind in ("inhibit", "knockdown") else 1
    tab.goto(f"{page.as_uri()}#{urlencode(amounts)}")
    tab.wait_for_selector(READY)


def gap_to_its_command(tab: Any, folder: Path) -> float:
    with tab.expect_download() as saved:
        tab.click("#save-course")
    words = shlex.split(tab.inner_text("#command"))[1:]
    del words[words.index("--genes") : words.index("-o")]
    with chdir(folder):
        assert quietly(*words, "--rtol", 1e-10) == 0, words
    paths = saved.value.path(), folder / "course.csv"
    ours, scipy = (np.loadtxt(path, delimiter=",", skiprows=1) for path in paths)
    return float(np.abs(ours - scipy).max())


def page_numbers(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """A GINsim file is taken where there is one, for its levels and its mutants."""
    rng, gaps = random.Random(0), {}
    with browser_tab() as tab:
        for path in models:
            source = shutil.copy(next(path.parent.glob("*.zginml"), path), scratch)
            for kernel in KERNELS:
                words = ["--kernel", kernel, *rng.choice([[], [], ["--delay", 1]])]
                if quietly("convert", source, *words, "-o", scratch / "page.html") == 0:
                    open_treated(tab, scratch / "page.html", rng)
                    gaps[f"{path.parent.name} {kernel}"] = gap_to_its_command(tab, scratch)
    within = sum(gap <= TOLERANCE for gap in gaps.values())
    row(
        f"treated pages of {len(models)} models, in each kernel that they take, against SciPy",
        f"{within} of {len(gaps)} within {TOLERANCE:g}; {median(gaps.values()):.1e} at the median, "
        f"{max(gaps.values()):.1e} at most",
        "all",
        within == len(gaps),
    )
    return gaps


def page_speed(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    sizes = {path: len(sbmlgrn.read(path).genes) for path in options.corpus.glob("*/model.bnet")}
    hundred, largest = (
        sorted(sizes, key=lambda own: abs(sizes[own] - 100))[:5],
        max(sizes, key=sizes.get),
    )
    found = {}
    with browser_tab() as tab:
        for name, paths, most in (
            ("about 100", hundred, 100),
            (f"{sizes[largest]:,}", [largest], 1000),
        ):
            for path in paths:
                sbmlgrn.write(path, scratch / "page.html")
                open_treated(tab, scratch / "page.html", random.Random(0))
                found[path.parent.name] = median(tab.evaluate(SLIDE))
            slowest = max(found[path.parent.name] for path in paths)
            measure = f"from a slider to the new curves, at {name} genes"
            row(measure, f"{slowest:.0f} ms at most", f"{most} ms", slowest <= most)
    return found
