"""No module imports itself by any route, and an import waits only to put off a heavy library."""

import ast
import graphlib
import tomllib
from functools import cache

from support import ROOT

HEAVY = {
    "numpy", "scipy", "numba", "matplotlib", "libsbml", "roadrunner", "openpyxl", "lxml", "jinja2",
    "tqdm", "biodivine_aeon", "pysat", "urllib", "zipfile", "gzip", "subprocess", "concurrent",
    "xml", "python_calamine",
}  # fmt: skip
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
DELEGATIONS = PROJECT["tool"]["importlinter"]["contracts"][0]["ignored_imports"]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in (ROOT / "sbmlgrn").rglob("*.py")
}


def imports(nodes):
    """Our modules by their whole names, and others by their packages."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module in TREES:
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in TREES else node.module for name in inner)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


@cache
def heavy_libraries(name):
    """Those that importing it loads."""
    if name not in TREES:
        return HEAVY & {name}
    return set().union(*map(heavy_libraries, imports(TREES[name].body)))


def is_delegation(name, imported):
    """Return whether an import lets a method such as `Model.to_sbml` call a later package."""
    is_a_reports_format = name == "sbmlgrn.reports.report" and imported.startswith(
        "sbmlgrn.reports."
    )
    return is_a_reports_format or f"{name} -> {imported}" in DELEGATIONS


def test_there_is_no_circle():
    graph = {
        name: {
            imported for imported in imports(ast.walk(tree)) if not is_delegation(name, imported)
        }
        | set(imports(tree.body))
        for name, tree in TREES.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(TREES)


def test_an_import_inside_a_function_puts_off_a_heavy_library():
    needless = {
        (name, imported)
        for name, tree in TREES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for imported in imports(ast.walk(function))
        if heavy_libraries(imported) <= heavy_libraries(name) and not is_delegation(name, imported)
    }
    assert sorted(needless) == []
