"""Charts of sweeps and stress tests."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scenarios.report import style
from scenarios.report.page import Chart

MOST_PANELS, MOST_FAILURES = 6, 10
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down")
DAMAGE_AXES = {
    "knock_on_unpaid_value": f"Other banks' payments left unpaid ({style.MONEY} a day)",
    "knock_on_delay_minutes": "Delay added through other banks' payments (minutes)",
    "direct_unpaid_value": f"The failed bank's payments left unpaid ({style.MONEY} a day)",
    "direct_delay_minutes": "Delay added by the failed bank's own payments (minutes)",
}


def _lines(
    means: pd.DataFrame, x: str, y: str, colours: Mapping[str, str], mode: str = "lines+markers"
) -> Any:
    """A trace for each policy. Symbols tell them apart in grey, and where lines meet."""
    figure = go.Figure()
    for order, (label, colour) in enumerate(colours.items()):
        own = means[means["policy"] == label]
        symbol = SYMBOLS[order % len(SYMBOLS)] + "-open" * (order % 2)
        marker = {
            "color": colour,
            "symbol": symbol,
            "size": 9 + 3 * (order % 2),
            "line_width": 2 * (order % 2),
        }
        errors = style.intervals(own[f"{y}_ci95"], colour)
        line = {"color": colour, "dash": "dash" if order % 2 else "solid"}
        figure.add_scatter(
            x=own[x],
            y=own[y],
            mode=mode,
            marker=marker,
            line=line,
            error_y=errors,
            name=style.text(label),
        )
    return figure.update_layout(showlegend=True)


def _intervals_of(half_widths: "pd.Series[float]") -> str:
    return ", with 95% intervals." if half_widths.notna().any() else "."


def _spans_decades(values: "pd.Series[float]") -> bool:
    return bool(values.min() > 0 and values.max() > 20 * values.min())


def liquidity_against_delay(
    means: pd.DataFrame, colours: Mapping[str, str], where: str = "", name: str = "liquidity"
) -> Chart:
    varies = "opening_liquidity" in means and means["opening_liquidity"].nunique() > 1
    x, words = (
        ("opening_liquidity", "Liquidity at the opening")
        if varies
        else ("liquidity_used", "Liquidity used")
    )
    figure = _lines(means.sort_values(x, kind="stable"), x, "delay_minutes", colours)
    style.styled(figure, 400, f"{words} ({style.MONEY})", "Mean delay, by value (minutes)")
    figure.update_layout(xaxis_rangemode="tozero", yaxis_rangemode="tozero")
    delays = means.groupby("policy", observed=True)["delay_minutes"].max()
    if delays.max() > 10 * delays.median() > 0:  # Or one design would flatten the others.
        for trace in figure.data:
            trace.update(
                y=np.sqrt(trace.y),
                error_y=None,
                hovertext=[f"{delay:.3g} minutes" for delay in trace.y],
                hoverinfo="text+name",
            )
        ticks = [float(f"{tick:.1g}") for tick in delays.max() * np.linspace(0, 1, 7) ** 2.5]
        figure.update_yaxes(
            tickvals=np.sqrt(ticks),
            ticktext=[f"{tick:g}" for tick in ticks],
            title="Mean delay (minutes, root scale)",
        )
    return Chart(
        name,
        f"Liquidity against delay{where}",
        "Means over the days. Lower and further left is better.",
        figure,
    )


def sweep_charts(means: pd.DataFrame, keys: Sequence[str]) -> Iterator[Chart]:
    """Against one key, with a chart for each of the first few settings of the others."""
    key = next((each for each in keys if each.startswith("liquidity.")), keys[0])
    others, colours = [each for each in keys if each != key], style.colours(means["policy"])
    panels = means.groupby(others, sort=False) if others else [((), means)]
    for number, (values, own) in zip(range(1, MOST_PANELS + 1), panels, strict=False):
        where = "".join(f", {name} = {value}" for name, value in zip(others, values, strict=True))
        suffix = f"-{number}" * bool(others)
        if "delay_minutes" in own and own["delay_minutes"].notna().any():
            yield liquidity_against_delay(own, colours, where, f"liquidity{suffix}")
        numeric = pd.api.types.is_numeric_dtype(own[key]) and own[key].dtype != bool
        shown = own.sort_values(key) if numeric else own.assign(**{key: own[key].map(style.text)})
        figure = _lines(
            shown, key, "total_cost", colours, "lines+markers" if numeric else "markers"
        )
        wide = _spans_decades(own["total_cost"])
        style.styled(
            figure, 400, style.text(key), f"Cost per day ({style.MONEY}{', log scale' * wide})"
        )
        figure.update_yaxes(
            type="log" if wide else "linear", rangemode="tozero", minorloglabels="complete"
        )
        figure.update_xaxes(
            type=("log" if _spans_decades(own[key]) else "linear") if numeric else "category"
        )
        yield Chart(
            f"cost{suffix}",
            f"Cost against {key}{where}",
            "Means over the days" + _intervals_of(own["total_cost_ci95"]),
            figure,
        )


def stress_charts(ranking: pd.DataFrame, pairs: pd.DataFrame) -> Iterator[Chart]:
    colours = style.colours(ranking["policy"])
    measure = next(
        (name for name in DAMAGE_AXES if (ranking[name] > 0).any()), "direct_unpaid_value"
    )
    worst = ranking.groupby("bank", sort=False)[measure].max().nlargest(MOST_FAILURES).index
    names = [*worst, *pairs.groupby("bank", sort=False)[measure].max().nlargest(1).index]
    figure = go.Figure()
    for label, own in pd.concat([ranking, pairs]).groupby("policy", sort=False):
        own = own.set_index("bank").reindex(names)
        errors = style.intervals(own[f"{measure}_ci95"])
        figure.add_bar(
            y=np.arange(len(names)),
            x=own[measure],
            orientation="h",
            error_x=errors | {"width": 2},
            marker_color=colours[str(label)],
            name=style.text(label),
        )
    style.styled(figure, 130 + len(names) * (14 + 12 * len(colours)), DAMAGE_AXES[measure])
    figure.update_layout(yaxis=style.by_name(names), showlegend=True)
    caption = (
        "Less the same days without the failure"
        + _intervals_of(ranking[f"{measure}_ci95"])
        + " The last row is the worst pair." * bool(len(pairs))
    )
    yield Chart("ranking", "Whose failure does most harm", caption, figure)

    if ranking["sinkrank"].notna().any():
        figure = _lines(ranking, "sinkrank", measure, colours, "markers")
        for trace, label in zip(figure.data, colours, strict=True):
            trace.update(
                error_y=None, hovertext=ranking["bank"][ranking["policy"] == label].map(style.text)
            )
        axis = DAMAGE_AXES[measure].replace(" (", "<br>(")
        style.styled(
            figure, 380, "SinkRank (1 over the mean payments until funds reach the bank)", axis
        )
        yield Chart(
            "sinkrank",
            "Does the network tell who matters?",
            "Each point is one bank's failure.",
            figure,
        )


def least_liquidity_chart(table: pd.DataFrame) -> Chart:
    colours = list(style.colours(table["policy"]).values())
    bars = go.Bar(
        y=np.arange(len(table)),
        x=table["opening_liquidity"],
        orientation="h",
        marker_color=colours,
        width=0.62,
    )
    figure = style.styled(
        go.Figure(bars),
        130 + 48 * len(table),
        f"Liquidity at the opening, all banks ({style.MONEY})",
    )
    figure.update_layout(yaxis=style.by_name(list(table["policy"])))
    return Chart(
        "least",
        "The least liquidity that keeps the target",
        "Where no amount is enough, there is no bar.",
        figure,
    )
