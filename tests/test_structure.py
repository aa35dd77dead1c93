"""The rules of CONTRIBUTING.md that the import contracts cannot state."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import hexp

ROOT = Path(__file__).parents[1]
TREES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for top in ("src", "plugins")
    for path in (ROOT / top).rglob("*.py")
    if "tests" not in path.relative_to(ROOT).parts
}
NAMED_TUPLE = {"_asdict", "_fields", "_make", "_replace"}
NUMBA_EXTENDING = {"_getvalue"}


def nodes(tree, *kinds):
    return [node for node in ast.walk(tree) if isinstance(node, kinds)]


def test_no_folder_has_more_than_twenty_modules():
    sizes = Counter(name.rpartition(".")[0] for name in TREES)
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for types alone, count too."""
    graph = {}
    for name, tree in TREES.items():
        found = {alias.name for node in nodes(tree, ast.Import) for alias in node.names}
        for node in nodes(tree, ast.ImportFrom):
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        graph[name] = found & TREES.keys()
    assert sum(map(len, graph.values())) > len(graph)
    TopologicalSorter(graph).prepare()


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for tree in TREES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and node.name[0] != "_"
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_module_uses_a_private_name_of_another():
    """A class may use what it inherits."""
    found = []
    for name, tree in TREES.items():
        attributes = nodes(tree, ast.Attribute)
        own = {node.name for node in nodes(tree, ast.FunctionDef)}
        own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
        own |= {node.id for node in nodes(tree, ast.Name) if isinstance(node.ctx, ast.Store)}
        used = [node.attr for node in attributes if getattr(node.value, "id", "") != "self"]
        used += [alias.name for node in nodes(tree, ast.ImportFrom) for alias in node.names]
        private = (
            {x for x in used if x[0] == "_" and x[:2] != "__"} - own - NAMED_TUPLE - NUMBA_EXTENDING
        )
        found += [f"{name}: {x}" for x in private]
    assert found == []


def test_the_core_never_compares_anything_with_the_name_of_a_scheme():
    # These are also the names of statistics and of regressors.
    names = {entry["name"] for entry in hexp.plugins()} - {"mean", "constant"}
    compared = [
        f"{name}:{node.lineno}"
        for name, tree in TREES.items()
        if name.startswith(("hexp.analysis", "hexp.api", "hexp.estimation", "hexp.kernel"))
        for comparison in nodes(tree, ast.Compare, ast.MatchValue)
        for node in nodes(comparison, ast.Constant)
        if node.value in names
    ]
    assert compared == []
