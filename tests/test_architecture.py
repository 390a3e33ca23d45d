"""Imports run one way, and only what should know of the core does."""

import ast
import importlib.util
import sys

# Each may import only those before it.
LAYERS = [
    "_files", "_numbers", "catalogue", "paper", "results", "oracle", "finite_size", "vectors",
    "stats", "samples", "readers", "adapters", "meet", "plan", "judge", "search",
    "fit", "report", "testing",
    "suite", "diagnose", "known_failures", "requirements", "starters", "figures", "cli",
]  # fmt: skip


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
        layer = path.relative_to(top).parts[1].removesuffix(".py")
        for name in imports(path, top):
            if name[0] == "cascade_verify":
                assert LAYERS.index(name[1]) <= LAYERS.index(layer), f"{path} imports {name}"
            elif name[0] == "cascade_core":
                knows_the_core.add(layer)
    assert knows_the_core == {"figures", "cli"}
