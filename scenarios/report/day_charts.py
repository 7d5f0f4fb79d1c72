"""Charts of one day: debt, backlog and throughput."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netsim.model.clock import HOUR
from scenarios.report import style
from scenarios.report.first_day import FirstDay
from scenarios.report.page import Chart

MOST_COLUMNS = 300


def debt(days: Mapping[str, FirstDay], colours: Mapping[str, str]) -> Chart:
    figure = make_subplots(
        len(days),
        1,
        shared_xaxes=True,
        vertical_spacing=0.3 / len(days),
        subplot_titles=[style.text(label) for label in days],
    )
    for row, (label, day) in enumerate(days.items(), 1):
        hours, colour = day.system.clock.starts / HOUR, colours[label]
        left = np.array([record.debt for record in day.records])
        cleared = np.array([record.cleared for record in day.records])
        before = left + [record.settled_value for record in day.records]
        scale, closed = day.system.money.scale, day.closed
        never_sent = closed.unsettled - closed.ledger.owed.sum()
        at_close = np.array([closed._debts_at_close()[2].sum() + never_sent, closed.unsettled])
        path = np.append(np.column_stack([before, left]), at_close / scale)
        area = {
            "fill": "tozeroy",
            "fillcolor": style.paler(colour, 0.18),
            "line": {"color": colour, "width": 1.5},
        }
        figure.add_scatter(
            x=hours.repeat(2),
            y=path,
            mode="lines",
            name=style.text(label),
            showlegend=False,
            row=row,
            col=1,
            **area,
        )
        marker = {
            "symbol": "triangle-down",
            "size": 8 if cleared.sum() < 60 else 4,
            "color": style.INK,
        }
        figure.add_scatter(
            x=hours[:-1][cleared],
            y=before[cleared],
            mode="markers",
            marker=marker,
            name="clearing",
            showlegend=False,
            row=row,
            col=1,
        )
    style.styled(figure, 90 + 140 * len(days))
    figure.update_annotations(x=0, xanchor="left", font_size=13)
    figure.update_xaxes(**style.time_of_day(day.system.clock)).update_yaxes(
        rangemode="tozero", nticks=4
    )
    figure.update_xaxes(title="Time of day", row=len(days))
    figure.add_annotation(
        text=f"Total debt ({style.MONEY})",
        textangle=-90,
        x=0,
        y=0.5,
        xref="paper",
        yref="paper",
        xshift=-72,
        showarrow=False,
    )
    figure.update_layout(margin_l=80)
    caption = (
        f"Day {closed.date}. A triangle marks each clearing, and the close clears what is left."
    )
    return Chart(
        "debt",
        "Debt through the day",
        caption + " Each panel has its own scale." * (len(days) > 1),
        figure,
    )


def backlog(label: str, day: FirstDay) -> Chart:
    clock, (names, _) = day.system.clock, day.groups
    owed = np.array(
        [day.by_group(np.maximum(record.backlog, record.state.backlog)) for record in day.records]
    )
    firsts = np.arange(0, clock.periods, -(-clock.periods // MOST_COLUMNS))
    heatmap = go.Heatmap(
        x=np.append(clock.starts[firsts], clock.close) / HOUR,
        z=np.maximum.reduceat(owed, firsts).T.astype(np.float32),
        zmin=0,
        zmax=owed.max() or 1,
        ygap=1,
        colorscale=[[0, "#f7f9fb"], [0.15, "#b9d6e8"], [0.5, "#3d8fc0"], [1, "#08304b"]],
        colorbar={
            "title": {"text": f"Owed ({style.MONEY})", "side": "right"},
            "thickness": 12,
            "outlinewidth": 0,
        },
        hovertemplate="%{z:,.4~s}<extra></extra>",
    )
    figure = style.styled(go.Figure(heatmap), max(260, 110 + 22 * len(names)), "Time of day")
    figure.update_layout(
        xaxis=style.time_of_day(clock) | {"showgrid": False},
        yaxis=style.by_name(names),
        margin_t=15,
    )
    caption = f"Day {day.closed.date} under {label}: what each bank owes as a period starts."
    return Chart("backlog", "Backlog by bank and time", caption, figure)


def throughput(days: Mapping[str, FirstDay], colours: Mapping[str, str]) -> Chart:
    figure = go.Figure()
    for (label, day), dash in zip(
        days.items(), ["solid", "dash", "dot", "dashdot"] * len(days), strict=False
    ):
        clock, rules = day.system.clock, day.system.settlement
        ticks = np.linspace(clock.open, clock.close, 361).astype(np.int64)
        line = {"color": colours[label], "shape": "hv", "dash": dash}
        figure.add_scatter(
            x=ticks / HOUR, y=day.settled_share(ticks), name=style.text(label), line=line
        )
    if rules and (targets := rules.throughput_targets):
        marker = {"symbol": "diamond-open", "size": 11, "color": style.INK, "line_width": 2}
        hours = [clock.tick(time) / HOUR for time in targets]
        figure.add_scatter(
            x=hours, y=list(targets.values()), mode="markers", marker=marker, name="target"
        )
    style.styled(figure, 360, "Time of day", "Settled so far (% of the day's value)")
    figure.update_layout(
        xaxis=style.time_of_day(clock),
        yaxis={"tickformat": ".0%", "range": [-0.02, 1.03]},
        showlegend=True,
    )
    return Chart("throughput", "Throughput", f"Day {day.closed.date}. Higher is sooner.", figure)
