"""run.py, without installing anything."""

import subprocess
import sys

import pytest

import run


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("ERROR: No matching distribution found for numba>=0.62", "no ready-made 'numba' for Python"),
        ("Retrying after NewConnectionError(...)\nERROR: No matching distribution found for numba", "did not answer"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("ERROR: Failed building wheel for llvmlite", "no ready-made 'llvmlite'"),
        ("something new", "pip's own message"),
    ],
)
def test_a_failed_install_names_its_cause(output, cause):
    assert cause in run.explain_failure(output)


def test_a_clone_under_a_greek_path_starts_in_an_ascii_locale(tmp_path, monkeypatch):
    clone = tmp_path / "δοκιμή"
    packages = clone / ".venv/lib/python3.11/site-packages"
    packages.mkdir(parents=True)
    (packages / "_editable_impl_sucncw.pth").write_text(str(clone), encoding="utf-8")
    monkeypatch.setattr(run, "ROOT", clone)
    monkeypatch.setattr(run, "ENVIRONMENT", clone / ".venv")
    run.mend_path_files()
    code = "import site, sys; site.addsitedir(sys.argv[1]); print(ascii(sys.path[-1]))"
    monkeypatch.setenv("LC_ALL", "C")
    assert subprocess.check_output([sys.executable, "-c", code, packages], text=True).strip() == ascii(str(clone))
