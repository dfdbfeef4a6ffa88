"""Settings for every test."""

import pytest


@pytest.fixture(autouse=True, scope="session")
def _own_data_folder(tmp_path_factory):
    """No test touches the analyses of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUCNCW_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        yield
