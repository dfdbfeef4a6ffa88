"""Settings for every test."""

import sys

import pytest


@pytest.fixture(autouse=True, scope="session")
def _own_data_folder(tmp_path_factory):
    """No test touches the analyses of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUCNCW_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture(autouse=True)
def _own_main_module():
    """Streamlit's `AppTest` leaves its page as `__main__`, which a later test's child process would then run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main
