"""Expressions as numbered steps, which a compiled loop can follow without generating any code."""

from enum import IntEnum
from typing import NamedTuple

from bftest.numerics.batches import Array, Index


class Operation(IntEnum):
    """What a step does with its two operands. EXP uses only the first."""

    ADD = 0
    MULTIPLY = 1
    DIVIDE = 2
    EXP = 3


class Tape(NamedTuple):
    """Each value has a numbered slot, and the variables have the first ones."""

    steps: Index  # (steps, 4): the operation, the slot of its result and those of its operands
    initial: Array  # each slot's constant, or else 0
    outputs: Index  # each expression's slot


class NullTapes(NamedTuple):
    """Those of q restrictions on p parameters. A linear null's curvature has no outputs."""

    value: Tape
    jacobian: Tape  # (q, p), row by row
    curvature: Tape  # (p², q), row by row


class AverageTapes(NamedTuple):
    """Those of some means over the observations, in the parts of `models.equations.averages`."""

    mixed: Tape  # its variables are the `parameters`, and then the first `inputs` columns of data
    parameters: Index  # their positions in θ
    inputs: int
    pairs: Index  # (means, 2): the slot of a mixed factor, and the column that it multiplies
    outputs: Tape  # its variables are θ, the means that need no θ, and those of the `pairs`
