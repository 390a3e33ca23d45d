"""Every formula uses its caller's arrays as scratch space."""

import numpy as np

import cascade_core as core
from cascade_verify.model.catalogue import QUANTITIES


def _with_the_fault(function):
    def formula(**inputs):
        result = function(**inputs)
        for array in inputs.values():
            if isinstance(array, np.ndarray):
                array[...] = 0
        return result

    return formula


globals().update({name: _with_the_fault(getattr(core, name)) for name in QUANTITIES})
