"""A model's tape as plain numbers, without its inhibitors, knock-downs and drugs.

The tape is the equations as flat arrays, which the page's JavaScript interprets as the compiled
engine does.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.ode.equations.model import Model


def equations_of(model: Model) -> dict[str, Any]:
    """Return the compiled equations, parameters and start as lists, for the page's integrator."""
    tape = Tape(model)
    stages, initial = tape.stages, np.array([species.initial for species in model.species])
    fields = tape.code._asdict() | {
        "settings": tape.untreated(tape.parameters(model))[0],
        "start": stages.whole(initial),
        "is_held": [species.is_held for species in model.species],
        "following_phi": stages.following_phi,
        "input_terms": tape.input_terms,
        "link_terms": tape.link_terms,
        "link_places": tape.link_places,
        "is_link_of_an_input": [link.is_from_input for link in model.links],
    }
    return {name: np.asarray(values).tolist() for name, values in fields.items()}
