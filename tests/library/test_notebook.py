"""The example notebook, in a real kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient


def test_the_example_runs_and_shows_tables_and_plots(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "docs/example.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("application/vnd.plotly.v1+json" in one for one in shown) == 2
    assert any("different regressions" in one.get("text/html", "").lower() for one in shown)
    assert "How the model was chosen" in (tmp_path / "tone.html").read_text(encoding="utf-8")
