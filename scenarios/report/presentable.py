"""What every kind of result can do to be looked at. Plotly is imported only when it does."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from netsim import InputError, suggestion
from scenarios.files.output import check_writable

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from scenarios.report.page import Page


class Presentable:
    def figures(self, *names: str) -> dict[str, Figure]:
        """The charts of its report, or just those named."""
        found = {}
        for chart in self._page().charts():
            found[chart.name] = chart.figure
            if names and found.keys() >= set(names):
                break  # The rest need not be drawn.
        for name in names:
            if name not in found:
                raise InputError(f"it has no chart {name!r}. {suggestion(name, found)}")
        return {name: found[name] for name in names or found}

    def report(self, path: str | Path) -> None:
        """Write one HTML file, which works offline."""
        self._page().write(Path(path))

    def _repr_html_(self) -> str:
        return self._page().in_a_notebook()

    def _page(self) -> Page:
        from scenarios.report.pages import page_of

        return page_of(self)


def check_report(path: str | Path | None) -> None:
    """Refuse before the run what writing would refuse after it."""
    if path is not None:
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(f"a report is an HTML file, so end its name in .html, not {path}.")
        check_writable(Path(path).parent, [Path(path).name])
