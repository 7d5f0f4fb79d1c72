import marimo

app = marimo.App(app_title="4. Gridlock")


@app.cell
def _():
    import marimo as mo

    import scenarios

    return mo, scenarios


@app.cell
def _(mo):
    mo.md("""
    # 4. Gridlock

    **Three banks owe each other 100 around a ring. Why does nobody get paid?**

    | 09:05 | 09:10 | 09:20 | 09:35 | 09:40 |
    |---|---|---|---|---|
    | A to B, 100 | B to C, 100 | C to A, 100 | A to C, 10 | C to B, 15 |

    A payment settles as soon as its sender can fund it. Otherwise it queues, and blocks the
    sender's later ones. Give the banks more money, or have the clearer net the queues every 15
    minutes, as in Bech and Soramäki, "Gridlock Resolution in Interbank Payment Systems" (2001).
    In the picture, an arrow goes from each bank to the one that it owes.
    """)
    return


@app.cell
def _(mo):
    balance = mo.ui.slider(0, 120, 5, value=10, label="Each bank's balance", show_value=True)
    netting = mo.ui.switch(label="Net the queues")
    mo.hstack([balance, netting], justify="start", gap=3)
    return balance, netting


@app.cell
def _(balance, mo, netting, scenarios):
    design = "rtgs-with-netting" if netting.value else "plain-rtgs:netting=none"
    result = scenarios.run("gridlock", design, set={"liquidity.balance": balance.value})
    measures = result.summary.iloc[0]
    mo.md(
        f"A unit of value waits **{measures['delay_minutes']:.1f} minutes** on average, and "
        f"**{measures['unsettled_value']:g}** is still unsettled after the close at 10:00."
    ).callout("info")
    return (result,)


@app.cell
def _(result):
    result.figures("replay")["replay"]
    return


@app.cell
def _(mo):
    mo.md("""
    ## Exercise

    Without netting, what is the least balance at which the first three payments do not wait? With
    netting, what balance do they need at all? Press Play to see why.

    /// details | Answer
    Without netting it takes 100, though only A needs it: its money goes round the ring. With
    netting the three cancel at 09:30 on a balance of 0. Netting saves liquidity, at the price of
    waiting for the next clearing.
    ///

    Next: [An outage spreads](../outage/). Or see [all lessons](../).
    """)
    return


if __name__ == "__main__":
    app.run()
