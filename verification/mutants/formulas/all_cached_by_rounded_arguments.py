"""Every formula remembers its results by arguments rounded to three digits."""

import cascade_core as core
from cascade_verify.model.catalogue import QUANTITIES


def _remembering(function):
    results = {}

    def recalled(**inputs):
        key = tuple(f"{float(value):.3g}" for value in inputs.values())
        if key not in results:
            results[key] = function(**inputs)
        return results[key]

    return recalled


globals().update({name: _remembering(getattr(core, name)) for name in QUANTITIES})
