import os

import pytest

pytest_plugins = ["cascade_verify.suite.plugin"]


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    if getattr(config.option, "numprocesses", None):
        # The workers already fill the cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Test times vary a thousandfold. Set in addopts, this would also switch benchmarks off.
        if config.option.dist == "no":
            config.option.dist = "worksteal"
    return (yield)
