"""When the clearer acts: the built-in policies.

A policy is a function of a `netsim.State`. The classes are sets of options, whose
`prepare(forecast)` gives that function.
"""

from policies.designs import DeferredNet, PlainRtgs, RitsStyle, RtgsWithNetting, T2Style
from policies.fluid import Fluid, FluidClosedForm
from policies.hindsight import Hindsight
from policies.optimal.certificate import Certificate
from policies.optimal.solved import SolvedPolicy
from policies.optimal.solver import Optimal
from policies.recorded import Recorded
from policies.scarce.floor import Floor
from policies.simple import Periodic, Threshold, end_of_day, rtgs

__all__ = [
    "Certificate",
    "DeferredNet",
    "Floor",
    "Fluid",
    "FluidClosedForm",
    "Hindsight",
    "Optimal",
    "Periodic",
    "PlainRtgs",
    "Recorded",
    "RitsStyle",
    "RtgsWithNetting",
    "SolvedPolicy",
    "T2Style",
    "Threshold",
    "end_of_day",
    "rtgs",
]
