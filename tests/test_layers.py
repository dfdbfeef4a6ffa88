"""Imports point down the layers and never in a circle, and only the dashboard knows Streamlit."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import sucncw

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("limits", "errors", "files", "conditional", "engine", "model", "parallel", "evidence", "verdict", "selection"),
    *("teaching", "estimator", "plots", "export", "jobs", "ui", "cli", "__main__"),
]
# The lowest layer that may import each of these, and the highest.
LIBRARIES = {
    "sklearn": ("estimator", "estimator"),
    "streamlit": ("ui", "ui"),
    "numba": ("engine", "engine"),
    "plotly": ("plots", "ui"),
}
# The one way up: `.plot()` and a notebook's display, imported only when a user calls them.
DISPLAY = "sucncw.model.results.display"
WAYS_UP = {"sucncw.plots.kinds.draw", "sucncw.export.display.to_display", "plotly.graph_objects.Figure"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def may_import(layer, name):
    top, second, *_ = [*name.split("."), ""]
    if top == "sucncw":
        return second == "__version__" or (second in LAYERS and LAYERS.index(second) <= LAYERS.index(layer))
    lowest, highest = LIBRARIES.get(top, (layer, layer))
    return LAYERS.index(lowest) <= LAYERS.index(layer) <= LAYERS.index(highest)


def test_imports_point_down():
    package = ROOT / "sucncw"
    modules = [path for path in package.rglob("*.py") if path != package / "__init__.py"]
    assert {path.relative_to(package).parts[0].removesuffix(".py") for path in modules} == set(LAYERS)
    upward = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in modules
        for name in imports(path)
        if not may_import(path.relative_to(package).parts[0].removesuffix(".py"), name)
    ]
    assert sorted(upward) == sorted(f"{Path('sucncw/model/results/display.py')} imports {name}" for name in WAYS_UP)


def test_the_package_never_takes_the_way_up():
    calls = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in ROOT.glob("sucncw/**/*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in ("plot", "_repr_html_")
        if ast.unparse(node.value) not in ("choosing", "parts")  # modules of the dashboard
    ]
    assert calls == []
    loaded = (
        "import sys, sucncw.model.results.fit; print([m for m in sys.modules if 'plot' in m and 'pandas' not in m])"
    )
    assert subprocess.check_output([sys.executable, "-c", loaded], cwd=ROOT, text=True).strip() == "[]"


def test_no_files_import_each_other_in_a_circle():
    """Imports inside a function or only for types count too. `prepare` raises with the circle that it finds."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in ROOT.glob("sucncw/*/**/*.py")
    }
    needs = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports(path)} & paths.keys()
        for module, path in paths.items()
    }
    assert "sucncw.model.results.fitted" in needs["sucncw.model.results.fit"]
    del needs[DISPLAY]
    TopologicalSorter(needs).prepare()


@pytest.mark.parametrize(
    "script", [ROOT / "app.py", *sorted((ROOT / "pages").glob("*.py"))], ids=lambda path: path.name
)
def test_a_page_script_only_calls_the_dashboard(script):
    assert all(name.startswith(("sucncw.ui", "streamlit", "pathlib")) for name in imports(script))


def test_every_public_name_resolves_and_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    for name in sucncw.__all__:
        assert getattr(sucncw, name).__doc__
        assert f"`{name}" in manual
