"""Ways of calling. Each must give what the plain call gives, or be refused with an exception: a
port may take only scalars, or only arrays. A default that is declared must work."""

import contextlib
import math

import numpy as np
import pytest

from cascade_verify import stats
from cascade_verify.adapters import DeclinedError, LackingError, ModuleImplementation, RaisedError
from cascade_verify.catalogue import DEFAULTS, QUANTITIES, SAMPLERS
from cascade_verify.suite import calls, systems
from cascade_verify.suite.harness import check

ORDINARY = {
    "sample_sizes": {"k": 2.0, "p": 0.25, "x0": 1.0, "cap": math.inf},
    "sample_driven": systems.FIGURE_1._asdict() | {"p_start": 0.875},
}
# Past the sizes at which code tends to turn to threads or chunks. The protocol stops at a million.
LONG = {"sample_sizes": 10_500_000, "sample_driven": 2_200_000}


def for_each(functions, **about):
    equations = {name: each.equation for name, each in QUANTITIES.items()}
    marked = [
        pytest.param(
            name, marks=check(equations.get(name, "(11), (20)"), name, any_precision=True, **about)
        )
        for name in functions
    ]
    return pytest.mark.parametrize("function", marked)


def is_python(impl):
    return isinstance(impl.adapter, ModuleImplementation)


def require_python(impl):
    if not is_python(impl):
        raise LackingError("applies only to Python")


def judge_defaults(impl, judge, function):
    for name, own in impl.adapter.offer.defaults.get(function, {}).items():
        if name in DEFAULTS and own is not None:
            # A cap of 1e300 stops nothing that ends.
            is_right = own == DEFAULTS[name] or (name == "cap" and own > 1e100)
            judge.holds(f"the default of {name}", is_right, repr(DEFAULTS[name]), repr(own))


def attempt(call, way, judge):
    """What the call gives, or None if it is refused."""
    try:
        return call(way)
    except DeclinedError:
        return None
    except RaisedError as error:
        with contextlib.suppress(RaisedError, DeclinedError):
            if way.left_out and call(way.spelled_out) is not None:
                judge.holds(way.name, False, "an answer", error.reason, **way.given)
        return None


@for_each(QUANTITIES)
def test_formula(impl, judge, plan, function):
    """Defaults, integers, lists and arrays give what floats give, and arrays are left untouched."""
    require_python(impl)
    judge_defaults(impl, judge, function)
    for way in calls.ways_to_call(impl, function):
        answer = attempt(lambda way: impl.call_as_given(function, way.given), way, judge)
        if answer is None:
            continue
        got, altered = answer[0].ravel(), answer[1]
        plain = calls.plain_values(impl, function, way)
        if np.isnan(plain).all():
            continue  # for other checks to judge
        changes = f"{', '.join(altered)} altered in place"
        judge.holds(way.name, not altered, "its arguments untouched", changes, **way.given)
        if got.size != plain.size:
            judge.holds(way.name, False, f"{plain.size} values", f"{got.size}", **way.given)
            continue
        # Each of the two may be off by the allowance.
        size = abs(np.nan_to_num(plain, posinf=0, neginf=0))
        allowed = 2 * judge.allowance(QUANTITIES[function].kind, size)
        allowed += 1e-3 * size * plan.is_single(function)
        agree = np.isclose(got, plain, rtol=0, atol=allowed) | np.isnan(plain)
        at = int(agree.argmin())
        expected = f"{float(plain[at])!r} as value {at + 1}, as with floats one at a time"
        judge.holds(way.name, agree.all(), expected, repr(float(got[at])), **way.given)
    if not judge.result.compared:
        raise LackingError(f"needs {function} to answer an ordinary call")


def evidence_of(function, inputs, arrays, chance, plan):
    single = plan.is_single(function)
    if function == "sample_sizes":
        test = stats.CellTest(inputs, arrays[0].size, single)
    else:
        system = [inputs[name] for name in systems.System._fields]
        test = stats.PathTest(*system, chance.rng, single=single, sizes_judged=2000)
    test.add(*arrays)
    return test.evidence()


@for_each(SAMPLERS, statistical=True, weight=0.5)
def test_sampler(impl, judge, chance, plan, function):
    """Defaults and integers give the law that floats give."""
    require_python(impl)
    judge_defaults(impl, judge, function)
    seed, differing = chance.seed(), []
    for way in calls.ways_to_sample(impl, plan, function):
        got = attempt(lambda way: way.sample(impl, function, 50, seed), way, judge)
        if got is not None:
            judge.result.compared += 1
            # Other values are no fault in themselves, as there may be no seed.
            if not np.array_equal(
                got, impl.sample(function, way.as_floats() | {"n": 50, "seed": seed})
            ):
                differing.append(way)
    if not judge.result.compared:
        raise LackingError(f"needs {function} to take integers or defaults")
    if not differing or judge.result.failure_count:
        return
    n = min(plan.sample_size(function, ORDINARY[function], 100_000)) // (4 * len(differing)) + 50

    def stage(multiple):
        evidence = stats.Evidence()
        for way in differing:
            arrays = way.sample(impl, function, n * multiple, chance.seed())
            try:
                evidence.join(
                    way.name, evidence_of(function, way.as_floats(), arrays, chance, plan)
                )
            except stats.ImpossibleSampleError as error:
                raise stats.ImpossibleSampleError(way.name, error.expected, error.got) from None
        return evidence

    judge.statistically(stage, differing[0].given)


@for_each(SAMPLERS)
def test_unseeded_calls_differ(impl, judge, function):
    """Without a seed, each call gives another sample."""
    require_python(impl)
    if not impl.lacks(function, "seed") and "seed" not in impl.adapter.offer.defaults.get(
        function, {}
    ):
        raise LackingError(f"needs a default for seed in {function}")
    inputs = impl.adapter.request(function, ORDINARY[function] | {"n": 100, "seed": 0})
    inputs.pop("seed", None)
    first, second = (impl.call_as_given(function, inputs)[0] for _ in range(2))
    differ = not np.array_equal(first, second)
    judge.holds("no seed", differ, "two different samples", "the same sample twice", **inputs)


@for_each(SAMPLERS, statistical=True, weight=3)
def test_a_long_request(impl, judge, chance, plan, options, function):
    """One long request is as good as a short one from end to end, and nowhere repeats itself."""
    inputs, usual = ORDINARY[function], LONG[function] if is_python(impl) else 1_000_000
    # The core has no threads, and its chunks are of a quarter of a million.
    usual = 1_100_000 if options.is_core else usual
    total, longest = plan.sample_size(function, inputs, usual)
    n = min(total, 3 * longest, usual)
    judge.result.sample_share = n / usual

    def stage(_):
        arrays = impl.sample(function, inputs | {"n": n, "seed": chance.seed()})
        if function == "sample_sizes":
            stats.refuse_echoes("sizes", arrays[0])
        else:
            p, z = arrays
            stats.refuse_echoes("drive", (np.diff(p) + inputs["eps"] * z[:-1]).astype("f4"))
        starts = np.linspace(0, n, 5).astype(int)
        parts = {f"quarter {i + 1}": slice(starts[i], starts[i + 1] + 1) for i in range(4)}
        evidence = stats.Evidence()
        for name, part in (parts | {"the end": slice(-500, None)}).items():
            evidence.join(
                name, evidence_of(function, inputs, [x[part] for x in arrays], chance, plan)
            )
        return evidence

    judge.statistically(stage, {"n": n, **inputs})
