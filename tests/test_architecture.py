"""Imports run one way, and only what should know of the core does."""

import ast
import importlib.util
import re
import sys

# Each may import only those before it.
LAYERS = [
    "_files", "_numbers", "_platform", "clock", "catalogue", "paper", "parameters", "findings",
    "description", "report.wording", "results", "oracle", "finite_size", "vectors", "stats",
    "samples", "readers", "adapters", "plan", "meet", "report.text", "fit", "report", "judge",
    "search", "testing", "suite", "diagnose", "known_failures", "requirements", "starters",
    "figures", "cli",
]  # fmt: skip


def layer_of(parts):
    inner = ".".join(parts[1:3]).removesuffix(".py")
    return inner if inner in LAYERS else parts[1].removesuffix(".py")


def imports(path, top):
    package = ".".join(path.relative_to(top).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".split(".") for alias in node.names)


def test_the_core_needs_only_numpy_numba_and_scipy(root):
    used = {name[0] for path in root.glob("cascade_core/**/*.py") for name in imports(path, root)}
    assert used - sys.stdlib_module_names == {"cascade_core", "numba", "numpy", "scipy"}


def test_imports_run_one_way_and_the_oracle_knows_nothing_of_the_core(root):
    top = root / "verification"
    knows_the_core = set()
    for path in top.glob("cascade_verify/**/*.py"):
        layer = layer_of(path.relative_to(top).parts)
        for name in imports(path, top):
            if name[0] == "cascade_verify":
                assert LAYERS.index(layer_of(name)) <= LAYERS.index(layer), f"{path} imports {name}"
            elif name[0] == "cascade_core":
                knows_the_core.add(layer)
    assert knows_the_core == {"figures", "cli"}


def test_every_released_name_is_where_it_was(root):
    for line in (root / "tests/stored/public-names-v1.txt").read_text().splitlines():
        module, *names = line.split()
        assert set(names) <= set(importlib.import_module(module).__all__), module


def test_only_the_clock_reads_how_long_things_take(root):
    files = root.glob("verification/cascade_verify/**/*.py")
    readers = {
        x.stem for x in files if re.search(r"time\.(monotonic|perf_counter)", x.read_text("utf-8"))
    }
    assert readers == {"clock"}
