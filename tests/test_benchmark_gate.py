"""The regression gate's logic, on timings that are made up."""

from benchmarks.tools.compare import slowdowns


def machine(*turns):
    """Gives these timings in order, and the last from then on."""
    remaining = list(turns)
    return lambda names: remaining.pop(0) if len(remaining) > 1 else remaining[0]


def test_a_slow_spell_is_measured_away():
    candidate = machine(*[{"a": 1.6}] * 6, {"a": 1.01})
    assert slowdowns(machine({"a": 1.0}), candidate) == {"a": 1.01}


def test_a_real_slowdown_stays_and_a_new_benchmark_is_left_out():
    reference = machine({"a": 1.4}, {"a": 1.0})
    assert slowdowns(reference, machine({"a": 1.3, "new": 5.0})) == {"a": 1.3}
