"""The dashboard. Start it with `sucncw`, `python3 run.py` or `streamlit run app.py`."""

from pathlib import Path

import streamlit as st

from sucncw.ui.messages import show_error
from sucncw.ui.server import lifespan

# The frame lies inside pages/ and not beside it, where Streamlit would skip it for a deep link.
app = st.App(Path(__file__).parent / "pages" / "_frame.py", lifespan=lifespan, on_script_error=show_error)
