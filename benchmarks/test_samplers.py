"""The samplers, beside SciPy's inversion and the C port."""

import itertools
import shutil
import subprocess
from pathlib import Path

import pytest

import cascade_core
from benchmarks import peers
from cascade_verify.ports.adapters import ProgramImplementation

PATH = {"k": 1.0, "mu": 10.0, "sigma": 0.5, "eps": 1e-5, "p_start": 0.9, "seed": 1}


def test_sample_sizes(measure):
    # A new p each time, so that building the table is part of every round.
    nudges = itertools.count()
    sizes = measure(
        lambda: cascade_core.sample_sizes(1e7, 1.0, 0.9 + 1e-12 * next(nudges), seed=1), 1e7, 4
    )
    assert sizes.min() >= 1


def test_peer_scipy_inversion(measure):
    sizes = measure(
        lambda: peers.scipy_inversion(10**7, 1.0, 0.9, 1.0), 1e7, 4, "test_sample_sizes"
    )
    assert sizes.min() >= 1


def test_sampler_set_up(measure):
    nudges = itertools.count()
    sizes = measure(lambda: cascade_core.sample_sizes(1, 1.0, 0.8 + 1e-12 * next(nudges), seed=1))
    assert sizes.min() >= 1


def test_peer_scipy_inversion_set_up(measure):
    sizes = measure(lambda: peers.scipy_inversion(1, 1.0, 0.8, 1.0), peer_of="test_sampler_set_up")
    assert sizes.min() >= 1


def test_sample_driven(measure):
    assert measure(lambda: cascade_core.sample_driven(500_000, **PATH), 500_000)[0][0] == 0.9


@pytest.fixture
def c_port(tmp_path):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    source = Path(__file__).parents[1] / "verification" / "ports" / "cascade.c"
    subprocess.run(["cc", "-O2", "-o", tmp_path / "port", source, "-lm"], check=True)
    port = ProgramImplementation(f"'{tmp_path / 'port'}'")
    yield port
    port.close()


def test_peer_c_port(measure, c_port):
    p, _ = measure(lambda: c_port.sample_driven(n=100_000, **PATH), 1e5, 5, "test_sample_driven")
    assert p[0] == 0.9
