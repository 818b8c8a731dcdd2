"""Doors, folder sizes and signatures. import-linter holds the order of the layers."""

import ast
import inspect
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import geoautocorr as ga
from geoautocorr.accessor import AutocorrAccessor

PACKAGE = Path(ga.__file__).parent
TREES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}
METHODS = [name for name in dir(AutocorrAccessor) if not name.startswith("_")]


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def imported(module, node):
    """The module of ours that an import names, or None."""
    steps = tuple(filter(None, (node.module or "").split(".")))
    if node.level:
        return (*module[: -node.level], *steps)
    return steps[1:] if steps[0] == "geoautocorr" else None


def test_other_folders_are_entered_by_their_doors():
    faults = []
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and (target := imported(module, node)) is not None:
                is_inside = not target or module[: len(target) - 1] == target[:-1]
                if not is_inside and target not in (("_runtime", "jit"), ("_runtime", "lanes")):
                    faults.append((module, target))
                if target != module[:-1]:
                    faults += [(module, each.name) for each in node.names if is_private(each.name)]
    assert faults == []


def test_private_attributes_stay_in_their_folder():
    defined, faults = {}, []
    for module, tree in TREES.items():
        own = defined.setdefault(
            module[0], {"_meta", "_getframe", "_cache", "_replace", "_asdict", "_actions"}
        )  # of Dask, sys, numba, named tuples and argparse
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                own.add(node.name)
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                own.add(getattr(node, "id", None) or node.attr)
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and is_private(node.attr):
                is_own = ast.unparse(node.value) in ("self", "super()")
                if not is_own and node.attr not in defined[module[0]]:
                    faults.append((module, ast.unparse(node)))
    assert faults == []


def test_a_folder_can_be_taken_in_at_a_glance():
    sizes = Counter(module[:-1] for module in TREES if module[-1] != "__init__")
    assert max(sizes.values()) <= 13, sizes.most_common(1)


@pytest.mark.parametrize("name", METHODS)
def test_methods_explain_themselves(name):
    method = getattr(AutocorrAccessor, name)
    _, *parameters = inspect.signature(method).parameters.values()
    assert ">>>" in method.__doc__
    for each in parameters:
        assert each.kind != each.VAR_KEYWORD
        assert each.annotation != "Any"
        assert f"\n{each.name} : " in method.__doc__


def test_an_unknown_keyword_is_refused(nc):
    with pytest.raises(TypeError, match="moran.. got an unexpected keyword argument 'alpha'"):
        nc.autocorr.moran("SID79", alpha=0.1)


def functions():
    for module, tree in TREES.items():
        yield from ((module, node) for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))


def test_no_function_is_long():
    long = []
    for module, node in functions():
        body = node.body[1:] if ast.get_docstring(node) else node.body
        is_exempt = module[-1].endswith("kernels") or module == ("cli", "_arguments")
        if body and node.end_lineno - body[0].lineno >= 60 and not is_exempt:
            long.append(node.name)
    assert long == []


def test_few_signatures_have_a_bare_any():
    def notes(node):
        return [
            node.returns,
            *(each.annotation for each in ast.walk(node.args) if isinstance(each, ast.arg)),
        ]

    assert (
        sum(
            any(getattr(note, "id", "") == "Any" for note in notes(node)) for _, node in functions()
        )
        < 150
    )


def test_no_text_or_list_is_multiplied_by_a_truth_value():
    def is_truth(node):
        is_bool = isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
            "bool",
            "isinstance",
        )
        return (
            is_bool
            or isinstance(node, ast.Compare | ast.BoolOp)
            or re.match(r"(not |is_|has_)", ast.unparse(node))
        )

    def is_text_or_list(node):
        return isinstance(node, ast.JoinedStr | ast.List | ast.Tuple) or isinstance(
            getattr(node, "value", None), str
        )

    products = [
        node
        for tree in TREES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
    ]
    assert [
        ast.unparse(each)
        for each in products
        if is_text_or_list(each.left) and is_truth(each.right)
    ] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {}
    for module, tree in TREES.items():
        typing_only = {
            inner
            for node in tree.body
            if isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)
            for inner in ast.walk(node)
        }
        imports = [
            (node, target)
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and node not in typing_only
            if (target := imported(module, node)) is not None
        ]
        targets = [
            target if node.module else (*target, each.name)
            for node, target in imports
            for each in node.names
        ]
        graph[module] = {each if each in TREES else (*each, "__init__") for each in targets if each}
    assert len(list(TopologicalSorter(graph).static_order())) >= len(TREES)
