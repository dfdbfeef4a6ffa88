"""The methods by which a result shows itself.

Figures and HTML are made by the layers above. This is the only file that reaches up to them, and only once a user
asks: nothing in the package calls these methods.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Displayed:
    def _repr_html_(self) -> str:
        from sucncw.export.display import to_display

        return to_display(self)


class Plotted(Displayed):
    def plot(self, kind: str | None = None, **options: Any) -> "Figure":
        """One of the dashboard's plotly figures. docs/notebooks.md lists the kinds and their options.

        Raises:
            SucncwError: for a kind or an option that this result does not have, with those that it has.
        """
        from sucncw.plots.kinds import draw

        return draw(self, kind, options)
