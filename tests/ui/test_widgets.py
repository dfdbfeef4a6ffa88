from streamlit.testing.v1 import AppTest

from tests.processes import PATIENCE


def test_widgets_hold_their_stored_values_as_defaults():
    """A browser that misses the one message with a widget's value falls back on its default, and reports that."""

    def page():
        import streamlit as st

        from sucncw.ui import state, widgets

        for name, value in {"k": [2, 3], "errors": "normal", "tick": True, "share": 1}.items():
            state.set_choice(name, value)
        widgets.kept(st.multiselect, "k", [1], "K", options=[1, 2, 3])
        widgets.kept(st.selectbox, "errors", "t", "Errors", options=["t", "normal"])
        widgets.kept(st.checkbox, "tick", False, "Tick")
        widgets.kept(st.slider, "share", 0.5, "Share", min_value=0.0, max_value=1.0)

    test = AppTest.from_function(page, default_timeout=PATIENCE).run().run()
    drawn = [test.multiselect[0], test.selectbox[0], test.checkbox[0], test.slider[0]]
    assert [widget.proto.default for widget in drawn] == [[1, 2], 1, True, [1.0]]


def test_a_default_that_moves_is_not_mistaken_for_a_choice():
    """Monitoring's suggested level moves while the grid fills, and the browser may still report the earlier one."""

    def page():
        import streamlit as st

        from sucncw.ui import widgets

        default = st.session_state.get("suggested", 1)
        st.text(widgets.kept(st.selectbox, "level", default, "Level", options=[1, 2]))

    test = AppTest.from_function(page, default_timeout=PATIENCE).run()
    late = test._tree.get_widget_states()
    test.session_state["suggested"] = 2
    assert test.run().text[0].value == "2"
    assert test._run(late).text[0].value == "2"


def edited_elsewhere():
    import streamlit as st

    from sucncw.ui import state, widgets

    widgets.save_edits()
    if st.button("Type"):
        state.set_choices({"columns": ["b", "c"], "tick": False, "bound": 8.0})
    widgets.kept(st.multiselect, "columns", ["a"], "Columns", options=["a", "b", "c"])
    widgets.kept(st.checkbox, "tick", True, "Tick")
    widgets.kept(st.number_input, "bound", 4.0, "Bound", placeholder="None")
    st.text(repr(state.choices()))


def test_a_poll_with_older_values_saves_nothing_and_the_next_edit_is_saved():
    test = AppTest.from_function(edited_elsewhere, default_timeout=PATIENCE).run()
    late = test._tree.get_widget_states()
    typed = test.button[0].click().run().text[0].value
    assert typed == repr({"columns": ["b", "c"], "tick": False, "bound": 8.0})
    assert test._run(late).text[0].value == typed
    test.multiselect[0].set_value(["a"])
    test.checkbox[0].check()
    test.number_input[0].set_value(None)
    assert test.run().text[0].value == repr({"columns": ["a"], "tick": True, "bound": None})


def test_a_refused_edit_is_reported_once_and_the_widget_shows_what_is_stored():
    def page():
        import streamlit as st

        from sucncw.errors import SucncwError
        from sucncw.ui import widgets

        def refuse(text):
            raise SucncwError("That name is taken")

        widgets.save_edits()
        widgets.bound(st.text_input, "name", "stored", refuse, "Name")

    test = AppTest.from_function(page, default_timeout=PATIENCE).run()
    test.text_input[0].set_value("other").run()
    assert ([error.value for error in test.error], test.text_input[0].value) == (["That name is taken"], "stored")
    assert not test.run().error
