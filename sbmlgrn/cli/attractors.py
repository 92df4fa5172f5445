"""`sbmlgrn attractors`."""

from __future__ import annotations

import dataclasses
import json
from argparse import ArgumentParser, Namespace
from typing import Any

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import complex_text, deliver, notify, show, table
from sbmlgrn.errors import listing
from sbmlgrn.logic.text import state_text

SUMMARY = "list the Boolean attractors beside their continuous counterparts"
USAGE = "MODEL"
EXAMPLE = "model.bnet --starts 500"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    parser.add_argument(
        "--starts",
        type=values.whole,
        default=200,
        metavar="N",
        help="random starts for the shares and for further equilibria (default: 200)",
    )
    parser.add_argument(
        "--json", metavar="FILE", help="the same with every value; - for standard output"
    )
    shared.add_seed(parser)
    shared.add_time_limit(parser, 300)
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    from sbmlgrn.analysis.landscape import attractors

    shared.protect([options.model, options.params], [options.json])
    model = shared.open_model(options.model, options)
    found = attractors(
        model, starts=options.starts, seed=options.seed, time_limit=options.time_limit
    )
    if found.starts < options.starts:
        notify([f"the time limit ran out after {found.starts} of {options.starts} starts"])
    if options.json:
        document = {"schema_version": 1, **dataclasses.asdict(found)}
        deliver((json.dumps(document, indent=1) + "\n").encode(), options.json)
    if options.json == "-":
        return 0
    rows = [("Boolean", "continuous", "share")]
    for record in found.fixed_points:
        lost = (
            f"LOST: {listing(record.get('flipped', ()), 4) or 'it is unstable, and nothing'} flips"
        )
        continuous = _at_rest(record) if record["kept"] else lost
        rows.append(
            (f"fixed point {state_text(record['state'], 8)}", continuous, f"{record['share']:.1%}")
        )
    for record in found.cycles:
        size = f"{record['size']:,} states" if record["size"] else "a trap space"
        boolean = f"cyclic attractor, {size}, through {state_text(record['state'], 4)}"
        rows.append((boolean, _fate(record), f"{record['share']:.1%}"))
    for record in found.extra_equilibria:
        continuous = f"{_at_rest(record)}, nearest {state_text(record['state'], 8)}"
        rows.append(("no Boolean counterpart", continuous, f"{record['share']:.1%}"))
    if found.unsettled_share:
        rows.append(("", "still moving, on none of the above", f"{found.unsettled_share:.1%}"))
    show(table(rows))
    total = "many more" if found.total_fixed_points is None else f"{found.total_fixed_points:,}"
    show(
        f"Fixed points: {len(found.fixed_points)} of {total}. Cyclic attractors: "
        f"{'all' if found.cycles_complete else 'a sample'}. "
        f"Shares are of {found.starts} random starts."
    )
    return 0


def _at_rest(record: dict[str, Any]) -> str:
    text = "stable equilibrium"
    if "distance" in record:
        text += f" {record['distance']:.2g} from the vertex"
    leading = record["leading_eigenvalue"]
    return text + (f", leading eigenvalue {complex_text(**leading)}" if leading else "")


def _fate(record: dict[str, Any]) -> str:
    if "period" in record:
        crossing = listing(record["crossing"]) or "none"
        return f"limit cycle, period {record['period']:.5g}, crossing: {crossing}"
    return f"settles at a {_at_rest(record)}" if "equilibrium" in record else "undecided"
