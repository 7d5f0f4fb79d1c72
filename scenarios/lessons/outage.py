import marimo

app = marimo.App(app_title="5. An outage spreads")


@app.cell
def _():
    import marimo as mo

    import scenarios

    return mo, scenarios


@app.cell
def _(mo):
    mo.md("""
    # 5. An outage spreads

    **One bank's systems fail at 10:00. It can still receive, but not send. Whom does that hurt?**

    Banks fund their payments largely from their receipts. At liquidity level 1 each opens with
    just enough never to wait on an ordinary day, and at 0 with just enough to finish it. Banks 1
    to 4 are large, and the others small. The pictures show what each bank owes through the day.
    """)
    return


@app.cell
def _(mo):
    bank = mo.ui.dropdown(
        [f"Bank {number}" for number in range(1, 13)], value="Bank 1", label="Fails"
    )
    hours = mo.ui.slider(1, 6, 1, value=2, label="For hours", show_value=True)
    level = mo.ui.slider(0, 1, 0.1, value=0.5, label="Liquidity level", show_value=True)
    wary = mo.ui.switch(label="The others stop paying a silent bank")
    mo.hstack([bank, hours, level, wary], justify="start", gap=2, wrap=True)
    return bank, hours, level, wary


@app.cell
def _(bank, hours, level, mo, scenarios, wary):
    keys = {
        "liquidity.level": level.value,
        "shocks": [
            {
                "kind": "outage",
                "bank": bank.value,
                "start": "10:00",
                "end": f"{10 + hours.value}:00",
            }
        ],
        "behaviours": [{"kind": "wary" if wary.value else "at-once"}],
    }
    result = scenarios.run("tiered", "plain-rtgs", days=1, set=keys)
    measures = result.summary.iloc[0]
    others = result.payments.query("sender != @bank.value and receiver != @bank.value")
    waited = (others["settled"] - others["submitted"]).dt.total_seconds() / 60
    among_others = (waited * others["amount"]).sum() / others["amount"].sum()
    mo.md(
        f"The mean delay is **{result.unshocked.summary['delay_minutes'].item():.1f} minutes** on "
        f"the calm day, and **{measures['delay_minutes']:.1f}** with the outage. The "
        f"*direct delay*, "
        f"from the failed bank's own payments, adds "
        f"**{measures['direct_delay_minutes']:.1f}**. The "
        f"*knock-on delay*, from the others', adds **{measures['knock_on_delay_minutes']:.1f}**. "
        f"Payments between two sound banks wait **{among_others:.1f} minutes** on average."
    ).callout("info")
    return (result,)


@app.cell
def _(level, mo, result, scenarios):
    calm = scenarios.run("tiered", "plain-rtgs", days=1, set={"liquidity.level": level.value})
    before, after = (day.figures("backlog")["backlog"] for day in (calm, result))
    before.update_traces(zmax=after.data[0].zmax)
    mo.vstack([mo.md("**The calm day**"), before, mo.md("**The same day with the outage**"), after])
    return


@app.cell
def _(mo):
    mo.md("""
    ## Exercise

    Double the outage from 2 hours to 4. Does the knock-on delay double? Then let the others stop
    paying the silent bank. Which payments gain, and which lose?

    /// details | Answer
    It more than doubles: the others' balances absorb the first hours, and not the later ones. The
    failed bank is a sink, which takes in funds and lets none out. Banks that stop paying it keep
    those funds, so payments between sound banks wait less. The payments that they hold back wait
    more, and here the day's mean delay rises.
    ///

    Next: [You are a bank](../funding/). Or see [all lessons](../).
    """)
    return


if __name__ == "__main__":
    app.run()
