"""The attractors of a model as text and JSON."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

from sbmlgrn.analysis.landscape import Landscape
from sbmlgrn.errors import listing
from sbmlgrn.logic.text import state_text
from sbmlgrn.reports.text import complex_text, table


def landscape_json(found: Landscape) -> str:
    is_irregular = any(record["outcome"] == "irregular" for record in found.cycles)
    return (
        json.dumps({"schema_version": 1 + is_irregular, **dataclasses.asdict(found)}, indent=1)
        + "\n"
    )


def landscape_text(found: Landscape) -> str:
    rows = [("Boolean", "continuous", "share")]
    for record in found.fixed_points:
        lost = (
            f"LOST: {listing(record.get('flipped', ()), 4) or 'it is unstable, and nothing'} flips"
        )
        continuous = _at_rest(record) if record["kept"] else lost
        rows.append((f"fixed point {state_text(record['state'], 8)}", continuous, _share(record)))
    for record in found.cycles:
        size = f"{record['size']:,} states" if record["size"] else "a trap space"
        boolean = f"cyclic attractor, {size}, through {state_text(record['state'], 4)}"
        rows.append((boolean, _fate(record), _share(record)))
    for record in found.extra_equilibria:
        continuous = f"{_at_rest(record)}, nearest {state_text(record['state'], 8)}"
        rows.append(("no Boolean counterpart", continuous, _share(record)))
    for record in found.extra_cycles:
        rows.append(("no Boolean counterpart", _fate(record), _share(record)))
    if found.unsettled_share:
        rows.append(("", "still moving, on none of the above", f"{found.unsettled_share:.1%}"))
    total = "many more" if found.total_fixed_points is None else f"{found.total_fixed_points:,}"
    return (
        f"{table(rows)}\nFixed points: {len(found.fixed_points)} of {total}. Cyclic attractors: "
        f"{'all' if found.cycles_complete else f'a sample ({found.cycles_cap})'}. "
        f"Shares are of {found.starts} random starts"
        + f", with {listing(f'{gene} = {x:g}' for gene, x in found.held.items())}"
        * bool(found.held)
        + ". A * marks where the initial state ends."
    )


def _share(record: dict[str, Any]) -> str:
    return f"{record['share']:.1%}" + " *" * bool(record["from_initial_state"])


def _at_rest(record: dict[str, Any]) -> str:
    text = "stable equilibrium"
    if "distance" in record:
        text += f" {record['distance']:.2g} from the vertex"
    leading = record["leading_eigenvalue"]
    return text + (f", leading eigenvalue {complex_text(**leading)}" if leading else "")


def _fate(record: dict[str, Any]) -> str:
    if "equilibrium" in record:
        text = f"settles at a {_at_rest(record)}"
    elif "crossing" in record:
        text = (
            f"limit cycle, period {record['period']:.5g}"
            if "period" in record
            else f"irregular motion ({record['evidence']['kind']})"
        )
        text += f", crossing: {listing(record['crossing']) or 'none'}"
        text += f"; at rest: {listing(record['resting'], 4)}" if record.get("resting") else ""
    else:
        return "undecided" if record["followed"] else "not followed, past the cap"
    escaped = record.get("escaped")
    return f"LEFT by {listing(escaped, 4)}; {text}" if escaped else text
