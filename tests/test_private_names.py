"""The undocumented names of other libraries that sucncw uses. Each such library has a cap on its version."""

import ast
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]

# These libraries have no underscore in the names of their internal modules, so the documented ones are listed.
DOCUMENTED_MODULES = {
    "streamlit": {"streamlit"},
    "numba": {"numba", "numba.extending"},
    "plotly": {"plotly.colors", "plotly.graph_objects", "plotly.offline", "plotly.subplots"},
    "pandas": {"pandas", "pandas.api.types"},
    "rdata": {"rdata", "rdata.parser"},
}
PRIVATE_NAMES = {
    "streamlit": {
        "streamlit.delta_generator.DeltaGenerator",  # only in annotations
        "streamlit.runtime.scriptrunner.get_script_run_ctx",
        "streamlit.web.cli.main",
    },
    "numba": {"numba.core.cgutils", "_nrt"},
    "plotly": set(),  # `ui/charts.py` subclasses its figure without calling the constructor.
}
# Python's own. It documents all but argparse's `_actions`.
STANDARD_NAMES = {"_actions", "_asdict", "_exit", "_fields", "_replace"}


def is_private(name):
    return name.isidentifier() and name.startswith("_") and not name.startswith("__") and name != "_"


def is_documented(module):
    library = module.partition(".")[0]
    if library in DOCUMENTED_MODULES:
        return module in DOCUMENTED_MODULES[library]
    return not any(map(is_private, module.split(".")))


def private_names(sources):
    """Undocumented imports, and the attributes and options with an underscore that the sources do not define."""
    used, defined = set(), set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        match node:
            case ast.Import(names=names):
                used |= {one.name for one in names if not is_documented(one.name)}
            case ast.ImportFrom(module=module, names=names) if not module.startswith("sucncw"):
                used |= {f"{module}.{one.name}" for one in names if is_private(one.name) or not is_documented(module)}
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.arg(arg=name):
                defined.add(name)
            case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(attr=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name) | ast.keyword(arg=str(name)) if is_private(name):
                used.add(name)
            case ast.Call(func=ast.Name(id="getattr"), args=[_, ast.Constant(value=name), *_]) if is_private(name):
                used.add(name)
            case ast.Dict(keys=keys):
                used |= {key.value for key in keys if isinstance(key, ast.Constant) and is_private(str(key.value))}
    return used - defined


def test_the_scan_notices_each_kind_of_private_name():
    source = "import pandas.core.frame\nfrom scipy._lib import a\nx._theirs(_option=1)\nx._ours = x._ours"
    assert private_names([source]) == {"pandas.core.frame", "scipy._lib.a", "_theirs", "_option"}


def test_every_private_name_in_use_is_listed():
    files = [ROOT / "app.py", *(ROOT / "pages").glob("*.py"), *(ROOT / "sucncw").rglob("*.py")]
    used = private_names(path.read_text(encoding="utf-8") for path in files)
    assert used - STANDARD_NAMES == set().union(*PRIVATE_NAMES.values())


def test_just_the_libraries_with_private_names_in_use_are_capped():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    on_every_platform = [one for one in map(Requirement, project["dependencies"]) if not one.marker]
    capped = {one.name for one in on_every_platform if any(part.operator == "<" for part in one.specifier)}
    assert capped == set(PRIVATE_NAMES)
