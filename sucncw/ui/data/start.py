"""The first screen: upload a file, paste a table, or open an example."""

from functools import cache

import streamlit as st

from sucncw import limits
from sucncw.plots.sketch import sketch
from sucncw.teaching.examples import EXAMPLES, Example, example
from sucncw.ui import clicks, navigation, saving, server, state
from sucncw.ui.data import reading
from sucncw.ui.widgets import guard


def draw() -> None:
    st.subheader("Start with your own table", anchor=False)
    upload, paste = st.tabs(["Upload a file", "Paste from a spreadsheet"])
    with upload, guard():
        _upload()
    with paste, guard():
        _paste()

    st.subheader("Or try an example", anchor=False)
    for column, entry in zip(st.columns(len(EXAMPLES), border=True), EXAMPLES.values(), strict=True):
        with column:
            _card(entry)
    navigation.page_link("learn", "New to the method? Try the ideas on simulated data first.")


def _upload() -> None:
    file = st.file_uploader(
        "One row for each observation, one column for each variable. "
        "CSV or other text, Excel, OpenDocument, Parquet, Stata, SPSS, SAS or R. Or a .sucncw file that you saved.",
        max_upload_size=limits.MAX_FILE_BYTES // 1024**2,
        key=state.widget_key("data.upload"),
    )
    if file is not None:
        saving.open_if_saved(file.name, file.getvalue())
        reading.open_file(file.name, file.getvalue(), file.file_id)


def _paste() -> None:
    with st.form("data.paste", border=False):
        text = st.text_area(
            "Copy the cells, with their row of names, and paste them here: up to "
            f"{limits.MAX_PASTED_BYTES // 10**6} MB of text. Upload a larger table as a file.",
            height=130,
            placeholder="price\tsales\n1.99\t340\n2.49\t215",
            key=state.widget_key("data.pasted"),
        )
        pressed = st.form_submit_button("Read the table")
    if text.strip():
        reading.open_file("Pasted table", text.encode(errors="replace"), str(hash(text)))
    elif pressed:
        st.info("Paste some cells into the box first.", icon=":material/info:")


def _card(entry: Example) -> None:
    with st.container(height="stretch", gap="xsmall"):
        st.image(_picture(entry.name), width="stretch")
        st.markdown(f"**{entry.title}**")
        st.caption(entry.shows)
    opening = clicks.ahead(_open, entry)
    st.button(f"Open {entry.short_title}", key=f"data.example.{entry.name}", on_click=opening, width="stretch")


def _open(entry: Example) -> None:
    choices = {"model": entry.model, "label": entry.label_column, "group": entry.group_column}
    choices |= {"data.example": entry.name}
    state.open_analysis(server.store().create(example(entry.name), entry.title, choices=choices))


@cache
def _picture(name: str) -> str:
    table = example(name)
    x, y = EXAMPLES[name].pictured
    return sketch(table[x].to_numpy(), table[y].to_numpy())
