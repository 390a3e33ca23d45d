import pytest

pytest_plugins = ["cascade_verify.suite.plugin"]


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    # Test times vary a thousandfold. Set in addopts, this would also switch benchmarks off.
    if getattr(config.option, "numprocesses", None) and config.option.dist == "no":
        config.option.dist = "worksteal"
    return (yield)
