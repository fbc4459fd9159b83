"""The examples in the docs run, and the package keeps its shape."""

import ast
import doctest
import importlib
import inspect
import re
import sys
import typing
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import fastfgn as ff
from manual import with_real_output, without_figures

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
#: A module may import from its own layer and from those before it.
LAYERS = [
    "runtime",
    "engine",
    "models",
    "methods",
    "marginals",
    "tables",
    "estimate",
    "prediction",
    "fitting",
    "processes",
    "montecarlo",
    "twin",
    "queueing",
    "io",
    "traffic",
    "plot",
    "cli",
    "__main__",
]
KERNEL_LAYERS = [
    "cache",
    "jit",
    "vector",
    "random",
    "generators",
    "calls",
    "streams",
    "stream_type",
    "estimators",
    "sources",
    "marginals",
    "queueing",
    "reading",
    "chains",
    "statistic",
]
SOURCES = sorted((ROOT / "fastfgn").rglob("*.py"))
KERNELS = sorted((ROOT / "kernels").rglob("*.py"))
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (ff, ff.estimate, ff.methods, ff.plot, ff.traffic)
    for name in module.__all__
}


def test_docstring_examples():
    # They are read from the source, since doctest's own search misses cached properties.
    runner, documented = doctest.DocTestRunner(), (ast.Module, ast.ClassDef, ast.FunctionDef)
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, documented) and ">>>" in (text := ast.get_docstring(node) or ""):
                module = importlib.import_module(module_name(path).removesuffix(".__init__"))
                names = vars(module) | {"__name__": "__main__"}
                runner.run(doctest.DocTestParser().get_doctest(text, names, path.name, path, 0))
    assert runner.failures == 0
    assert runner.tries > 30


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@np.errstate(all="raise")  # As some programs set it. A tail that underflows is no error.
def test_pages(page, tmp_path, monkeypatch):
    # Another test may have imported it, and then progress bars would show, as in a notebook.
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\((?!#|http)([^)#]+)", re.sub(r"(?s)```.*?```", "", text)):
        assert (page.parent / target).exists(), target
    assert without_figures(with_real_output(text)) == without_figures(text)


def test_every_public_name_is_documented():
    for name, value in PUBLIC.items():
        assert inspect.getdoc(value), name
        if inspect.isfunction(value):
            for parameter in inspect.signature(value).parameters:
                assert re.search(
                    rf"^    [\w, ]*\b{parameter}\b[\w, ]*( :|$)",
                    "    " + inspect.getdoc(value).replace("\n", "\n    "),
                    re.MULTILINE,
                ), (name, parameter)


def test_tab_completion_shows_only_public_names():
    for module in ff, ff.estimate, ff.methods, ff.plot, ff.traffic:
        assert {name for name in dir(module) if not name.startswith("__")} == set(module.__all__)


def test_help_shows_short_signatures_whose_types_can_be_resolved():
    for name, value in PUBLIC.items():
        if inspect.isfunction(value):
            signature = inspect.signature(value)
            assert len(str(signature)) < max(500, 40 * len(signature.parameters)), name
        if callable(value):
            typing.get_type_hints(value)


def test_every_citation_is_in_the_references():
    citation = r"\b(?!None)([A-Z][\w-]+)(?:'s| and others| et al\.)?(?: \(|, )((?:19|20)\d\d)[),]"
    entries = (ROOT / "docs" / "references.md").read_text("utf-8").splitlines()
    for path in SOURCES + KERNELS + PAGES:
        text = " ".join(path.read_text("utf-8").split())
        for name, year in re.findall(citation, text):
            assert any(name in entry and year in entry for entry in entries), (path, name, year)


def module_name(path):
    top = ROOT / "kernels" if path in KERNELS else ROOT
    return ".".join(path.relative_to(top).with_suffix("").parts)


MODULES = {module_name(path).removesuffix(".__init__"): path for path in SOURCES + KERNELS}


def imports(text, module):
    """Return the project's modules that a source imports, in any form and anywhere in it."""
    found = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names = {f"{base}.{alias.name}" for alias in node.names if alias.name != "__version__"}
            found |= {name if name in MODULES else base for name in names}
    return found & MODULES.keys()


def test_every_form_of_import_is_seen():
    for text in "import fastfgn.plot", "from fastfgn import plot", "def f(): from ..plot import qq":
        assert imports(text, "fastfgn.models.base") == {"fastfgn.plot"}


def test_imports_point_one_way():
    graph = {k: imports(path.read_text("utf-8"), module_name(path)) for k, path in MODULES.items()}
    TopologicalSorter(graph).prepare()  # It raises if there is a circle.
    order = [f"fastfgn_kernels.{k}" for k in KERNEL_LAYERS] + [f"fastfgn.{k}" for k in LAYERS]

    def rank(module):
        return order.index(".".join(module.split(".")[:2])) if "." in module else len(order)

    # A hook for an earlier release lies beside what it serves, at any height.
    for module, used in graph.items():
        if not module.startswith("fastfgn.compat"):
            used = {other for other in used if not other.startswith("fastfgn.compat")}
            assert all(rank(other) <= rank(module) for other in used), module


def test_only_models_know_their_own_insides():
    for path in SOURCES:
        if not {"models", "compat"} & set(path.parts):
            text = path.read_text("utf-8")
            assert not re.search(r"isinstance\(.*FARIMA|is (not )?FARIMA|model\._[a-z]", text), path


def test_every_kernel_states_its_shapes():
    for path in KERNELS:
        module = ast.parse(path.read_text("utf-8"))
        for node in module.body:
            if "kernel" in map(ast.unparse, getattr(node, "decorator_list", ())):
                said = f"{ast.get_docstring(module)}\n{ast.get_docstring(node)}"
                for name in (a.arg for a in node.args.args if ast.unparse(a.annotation) == "Array"):
                    assert re.search(rf"\b{name}\b[\w, ]* : |``{name}``, \(", said), (
                        node.name,
                        name,
                    )


def test_the_tables_of_the_api_list_every_public_name():
    listed = set(re.findall(r"^   (\w[\w.]*)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M))
    things = {name for name, value in PUBLIC.items() if callable(value)}
    assert {f"fastfgn.{name}" for name in listed} == things - {"fastfgn.estimate.Estimate"}


def test_the_centre_imports_no_wing():
    centre = "runtime", "engine", "models", "methods", "marginals", "processes", "montecarlo"
    bridges = "fastfgn.processes.jitter", "fastfgn.montecarlo.bootstrap"
    for module, path in MODULES.items():
        if module.partition(".")[2].startswith(centre) and not module.startswith(bridges):
            for imported in imports(path.read_text("utf-8"), module_name(path)):
                package, _, room = imported.partition(".")
                assert package != "fastfgn" or room.startswith((*centre, "compat")), (module, room)


def test_no_two_classes_share_a_name():
    names = [
        node.name
        for path in SOURCES
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    ]
    assert [name for name, count in Counter(names).items() if count > 1] == []
