"""Charts of what policies cost, and of when it is best to clear."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scenarios.report import style
from scenarios.report.page import Chart
from scenarios.wording import estimates

KINDS = {
    "liquidity_cost": ("waiting", 1, ""),
    "setup_cost": ("set-up", 0.55, "/"),
    "coordination_cost": ("coordination", 0.25, ""),
    "credit_cost": ("credit", 0.55, "."),
}


def cost_by_policy(means: pd.DataFrame, ci95: pd.DataFrame, colours: Mapping[str, str]) -> Chart:
    means = means.sort_values("total_cost", kind="stable")
    rows, totals, half_widths = (
        np.arange(len(means)),
        means["total_cost"],
        ci95["total_cost"][means.index],
    )
    figure = go.Figure()
    for measure, (name, strength, hatching) in KINDS.items():
        if measure in means and means[measure].any():
            pattern = {
                "shape": hatching,
                "fgcolor": "white",
                "size": 6,
                "solidity": 0.25,
                "fillmode": "overlay",
            }
            bar = {"orientation": "h", "name": name, "legendgroup": name, "width": 0.62}
            key = {"color": style.paler(style.MUTED, strength), "pattern": pattern}
            figure.add_bar(y=[0], x=[0], marker=key, hoverinfo="skip", **bar)
            for row, (label, cost) in enumerate(means[measure].fillna(0).items()):
                look = key | {"color": style.paler(colours[str(label)], strength)}
                figure.add_bar(
                    y=[row], x=[cost], marker=look, showlegend=False, hoverinfo="x+name", **bar
                )
    figure.add_scatter(
        x=totals,
        y=rows,
        mode="markers",
        marker={"size": 1, "color": style.INK},
        error_x=style.intervals(half_widths),
        showlegend=False,
        hoverinfo="skip",
    )
    ends = totals + half_widths.fillna(0)
    labels = [f"  {text}" for text in estimates(totals, half_widths)]
    figure.add_scatter(
        x=ends,
        y=rows,
        mode="text",
        text=labels,
        textposition="middle right",
        showlegend=False,
        hoverinfo="skip",
        cliponaxis=False,
    )
    style.styled(figure, 130 + 48 * len(means), f"Cost per day ({style.MONEY})")
    figure.update_layout(
        barmode="stack",
        showlegend=True,
        yaxis=style.by_name(list(means.index)),
        xaxis_range=[0, 1.25 * ends.max() or 1],
    )
    caption = (
        "The mean over the days, with its 95% interval."
        if half_widths.notna().any()
        else "Split by the kind of cost."
    )
    return Chart("cost", "Cost by policy", caption, figure)


def clearing_region(
    region: pd.DataFrame, bank: str, name: str = "region", title: str = "Where it is best to clear"
) -> Chart:
    """The paper's Figure 1."""
    last, reach = region["period"].max(), region["net_position"].max()
    at_zero = region["clears_from"][region["net_position"].abs() < reach / 99]
    top = max(reach, 1.25 * at_zero.fillna(0).max())
    figure = go.Figure()
    shown = {last // 2: "solid", max(0, last - 1): "dash", last: "dot"}
    for order, (period, dash) in enumerate(shown.items()):
        own = region[region["period"] == period]
        x, y = own["net_position"], own["clears_from"].fillna(9 * top)
        if order == 0:
            area = {
                "fill": "toself",
                "fillcolor": style.paler(style.BLUE, 0.16),
                "line_width": 0,
                "mode": "lines",
            }
            figure.add_scatter(
                x=[*x, reach, -reach],
                y=[*y, 10 * top, 10 * top],
                showlegend=False,
                hoverinfo="skip",
                **area,
            )
        figure.add_scatter(
            x=x,
            y=y,
            mode="lines",
            line={"color": style.BLUE, "dash": dash},
            name=f"period {period + 1} of {last + 1}",
        )
    impossible = {
        "fill": "tozeroy",
        "fillcolor": "#eef0f3",
        "line_width": 0,
        "mode": "lines",
        "hoverinfo": "skip",
    }
    figure.add_scatter(x=[-reach, 0, reach], y=[reach, 0, reach], showlegend=False, **impossible)
    for word, height in (("clear", 0.96), ("wait", 0.2)):
        figure.add_annotation(x=0, y=height * top, text=f"<b>{word}</b>", showarrow=False)
    style.styled(
        figure,
        400,
        f"Net position of {style.text(bank)}: owed less due ({style.MONEY})",
        f"Total debt ({style.MONEY})",
    )
    figure.update_layout(xaxis_range=[-reach, reach], yaxis_range=[0, top])
    caption = "Above a period's line the policy clears. No state lies in the grey."
    return Chart(name, title, caption, figure)


def cycle_by_setup_cost(ranges: pd.DataFrame, own: float) -> Chart:
    """The paper's Figure 2."""
    starts = ranges["setup_from"]
    positive = [*starts[starts > 0], *[own] * (own > 0)] or [1]
    x = [*starts.clip(lower=min(positive) / 3), 3 * max(positive)]
    line = {"shape": "hv", "color": style.USUAL_COLOURS["fluid"], "width": 2.5}
    figure = go.Figure(
        go.Scatter(
            x=x,
            y=[*ranges["cycle"], ranges["cycle"].iloc[-1]],
            mode="lines",
            line=line,
            name="best cycle",
        )
    )
    if own > 0:
        cycle = ranges["cycle"][starts <= own].iloc[-1]
        figure.add_scatter(
            x=[own],
            y=[cycle],
            mode="markers",
            marker={"size": 10, "color": style.INK},
            name="this scenario",
        )
    style.styled(
        figure,
        360,
        f"Set-up cost of a clearing ({style.MONEY}, log scale)",
        "Best cycle (periods, log scale)",
    )
    ticks = [step * 10**power for power in range(5) for step in (1, 2, 5)]
    figure.update_layout(
        xaxis={"type": "log", "dtick": 1}, yaxis={"type": "log", "tickvals": ticks}
    )
    caption = (
        "The best schedule for the mean flows. Its cycle grows with the root of the set-up cost."
    )
    return Chart("cycles", "Cycle length against set-up cost", caption, figure)


def ours_against_printed(table: pd.DataFrame) -> Chart:
    ends = [table["total_cost_printed"].min() / 1.3, table["total_cost_printed"].max() * 1.3]
    figure = go.Figure(
        go.Scatter(
            x=ends, y=ends, mode="lines", line={"color": style.MUTED, "width": 1}, name="equal"
        )
    )
    colours = style.colours(table["policy"])
    for (label, own), symbol in zip(
        table.groupby("policy", sort=False),
        ("circle", "square-open", "diamond", "x-thin-open"),
        strict=True,
    ):
        marker = {
            "color": colours[str(label)],
            "symbol": symbol,
            "size": 9,
            "line_width": 1.5 * ("open" in symbol),
        }
        figure.add_scatter(
            x=own["total_cost_printed"],
            y=own["total_cost"],
            mode="markers",
            marker=marker,
            name=str(label),
        )
    style.styled(
        figure,
        420,
        "Printed in Table 5 (cost per day, log scale)",
        "Recomputed (cost per day, log scale)",
    )
    axis = {"type": "log", "tickvals": [5, 10, 20, 50, 100, 200, 500, 1000]}
    caption = (
        "The lowest costs lie above the line because the paper rounds net debts to whole numbers."
    )
    return Chart(
        "printed",
        "Total costs, ours against the paper's",
        caption,
        figure.update_layout(xaxis=axis, yaxis=axis),
    )
