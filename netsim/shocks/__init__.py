"""What shocks do.

`kinds` lists them. `submission` has those that change or hold up payments before they reach the
clearer, `events` those that act on the ledger, and `impact` measures the harm.
"""
