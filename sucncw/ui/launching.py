"""Running Streamlit's server in this process."""

from contextlib import suppress
from pathlib import Path

from streamlit.web.cli import main as streamlit


def serve(options: list[str]) -> None:
    """Serve the dashboard until Ctrl-C. The options are those of `streamlit run`.

    This calls the undocumented function behind that command. The public `st.App.run` would look for our
    .streamlit/config.toml beside `sys.argv[0]`, which is the `sucncw` command and not app.py.
    """
    with suppress(KeyboardInterrupt):
        streamlit.invoke(streamlit.make_context("streamlit", ["run", str(_app_script()), *options]))


def _app_script() -> Path:
    """A wheel carries app.py inside the package; a clone has it at the top."""
    package = Path(__file__).parents[1]
    installed = package / "dashboard" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"
