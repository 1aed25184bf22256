"""Which solver a network gets."""

from berkeley_avg.kriging.direct import DirectSolver
from berkeley_avg.kriging.fast import FastSolver
from berkeley_avg.kriging.solver import Solver

DIRECT_UP_TO = 100
"""Stations up to which the direct solver is the quicker one."""


def solver_named(name: str, stations: int) -> type[Solver]:
    """The solver called ``direct`` or ``fast``; ``auto`` chooses by the size of the network."""
    direct = name == "direct" or (name == "auto" and stations <= DIRECT_UP_TO)
    return DirectSolver if direct else FastSolver
