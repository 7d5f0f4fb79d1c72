"""When the clearer acts: the built-in policies.

A policy is a function of a `netsim.State`. The classes are sets of options, whose
`prepare(forecast)` gives that function.
"""

from policies.fluid import Fluid, FluidClosedForm
from policies.simple import Periodic, Threshold, end_of_day, rtgs

__all__ = ["Fluid", "FluidClosedForm", "Periodic", "Threshold", "end_of_day", "rtgs"]
