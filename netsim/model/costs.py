"""What clearing and waiting cost."""

from pydantic import NonNegativeFloat

from netsim.options import Options


class Costs(Options):
    """A period costs K [anything was cleared] + beta_c (d - d~) + beta_l D~."""

    setup: NonNegativeFloat
    """K: for each clearing that the policy calls and that settles something."""
    liquidity: NonNegativeFloat
    """beta_l: for each unit of debt left after the period's decision."""
    coordination: NonNegativeFloat
    """beta_c: for each unit of net funds that a settlement moves."""
