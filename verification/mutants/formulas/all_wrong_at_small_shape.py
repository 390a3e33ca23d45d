"""Every formula gives NaN for k below 1e-3."""

import math

import cascade_core as core
from cascade_verify.model.catalogue import QUANTITIES


def _with_the_fault(function):
    return lambda **inputs: function(**inputs) if inputs["k"] > 1e-3 else math.nan


globals().update({name: _with_the_fault(getattr(core, name)) for name in QUANTITIES})
