"""What shocks do.

`kinds` lists them. `submission` has those that change or hold up payments before they reach the
clearer, and `events` those that act on the ledger, with `defaults` and `contagion` for banks that
fail. `impact` measures the harm.
"""
