"""The measures that a reader is shown, in a terminal or on a page."""

from scenarios.studies.result import Result
from scenarios.wording import estimate, estimates, in_words

# These are in --json and --out alone.
LEFT_OUT = (
    "setup_cost",
    "coordination_cost",
    "submitted_value",
    "settled_count",
    "time_specific_value",
    "mean_queue_length",
    "liquidity_lower_bound",
    "liquidity_upper_bound",
    "exact_nettings",
    "heuristic_nettings",
)
LEFT_OUT_IF_ZERO = (
    "rejected_value",
    "unsettled_value",
    "unsettled_count",
    "credit_used",
    "credit_cost",
)


def measure_rows(result: Result) -> dict[str, list[str]]:
    """By measure, each policy's mean and interval as text."""
    means, labels = result.summary, list(result.summary.index)
    rows = {
        in_words(name): estimates(means[name], result.ci95[name])
        for name in means.columns
        if name not in LEFT_OUT and (name not in LEFT_OUT_IF_ZERO or means[name].any())
    }
    if len(labels) > 1:
        extra = [estimate(result.difference(label, result.cheapest)) for label in labels]
        rows = {"total cost": rows["total cost"], "above cheapest": extra} | rows
    return rows
