"""`--at`: all the time spent at the user's own parameters."""

from cascade_verify import stats
from cascade_verify.ports.search.paths import PathProbe
from cascade_verify.suite.harness import check


@check("(11), (20)", "sample_sizes", statistical=True)
def test_sizes(impl, judge, chance, plan, point):
    """At the parameters given, sizes are independent, with the law of min(Z, cap)."""
    inputs = plan.within_reach(point)
    if inputs != point:
        plan.limit(f"sample_sizes was asked for the nearest law that it can give: {inputs}.")
    batches = plan.batches("sample_sizes", inputs, 4_000_000)

    def stage(multiple):
        requests = list(batches(multiple))
        n = sum(batch["n"] for batch in requests)
        test = stats.CellTest(inputs, n, precision=plan.precision("sample_sizes"))
        for batch in reversed(requests):
            test.add(sizes := impl.sample_sizes(**batch, **inputs))
        evidence = test.evidence()
        stats.judge_lags(evidence, "sizes", stats.uniform_ranks(sizes, chance.rng))
        return evidence

    judge.statistically(stage, inputs)


@check("(3), (20)", "sample_driven", statistical=True)
def test_path(impl, judge, chance, plan, point):
    """At the parameters given, each size has the capped law at its p, and each drive its own."""
    probe = PathProbe(impl, plan, chance.rng)
    n, longest = plan.sample_size("sample_driven", point, 1_000_000)
    judge.statistically(lambda multiple: probe.evidence(point, n * multiple, longest), point)
