"""A report's content, and its HTML."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from scenarios.files.output import staged
from scenarios.report.presentable import check_report
from scenarios.spec.scenario import Scenario
from scenarios.studies.saving import to_json
from scenarios.wording import cell, inert

MOST_ROWS, MOST_CHARACTERS = 100, 20_000


class Chart(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Any

    def noting(self, remark: str) -> "Chart":
        return self._replace(caption=self.caption + remark)


@dataclass(frozen=True)
class Page:
    title: str
    finding: str
    tables: dict[str, pd.DataFrame]
    charts: Callable[[], Iterable[Chart]] = tuple
    scenario: Scenario | None = None
    notes: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    facts: Sequence[tuple[str, Any]] = ()

    def write(self, path: Path) -> None:
        from plotly.offline import get_plotlyjs

        check_report(path)
        charts = [
            chart._replace(figure=json.loads(chart.figure.to_json())) for chart in self.charts()
        ]
        definition = to_json(_file_names_only(self.scenario.definition)) if self.scenario else ""
        html = (
            _templates()
            .get_template("report.html")
            .render(
                page=self,
                charts=charts,
                facts=[*self.facts, ("Version", f"netsim {version('interbank-netsim')}")],
                definition=definition[:MOST_CHARACTERS]
                + "\n..." * (len(definition) > MOST_CHARACTERS),
                plotly=get_plotlyjs(),
            )
        )
        with staged(path.parent) as stage:
            (stage / path.name).write_bytes(html.encode(errors="replace"))

    def in_a_notebook(self) -> str:
        return _templates().get_template("notebook.html").render(page=self)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("scenarios.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"cell": cell, "inert": inert}
    templates.globals["most_rows"] = MOST_ROWS
    return templates


def _file_names_only(keys: Any) -> Any:
    """A report is handed on, and the folders of its maker's machine are nobody else's business."""
    if isinstance(keys, dict):
        return {key: _file_names_only(value) for key, value in keys.items()}
    if isinstance(keys, list):
        return [_file_names_only(value) for value in keys]
    return Path(keys).name if isinstance(keys, str) and Path(keys).is_absolute() else keys
