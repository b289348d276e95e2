"""Following a `Tape` within a compiled loop, on many values at once."""

import numpy as np
from numba import types

from bftest.numerics.batches import Array
from bftest.numerics.compiled.exponential import LARGEST, exp
from bftest.numerics.compiled.loading import compiled, given
from bftest.numerics.compiled.pointers import pointer
from bftest.numerics.tapes import NullTapes, Operation, Tape

TAPE = types.NamedTuple((types.intp[:, ::1], types.float64[::1], types.intp[::1]), Tape)
NULL = types.NamedUniTuple(TAPE, 3, NullTapes)
_SLOTS = types.float64[:, ::1]


@compiled(_SLOTS(TAPE, types.intp))
def make_slots(tape: Tape, length: int) -> Array:
    """Room for so many values in each slot, (slots, length), with the constants in place."""
    slots = np.empty((len(tape.initial), length))
    for slot in range(len(slots)):
        for i in range(length):
            slots[slot, i] = tape.initial[slot]
    return slots


@compiled(types.void(TAPE, _SLOTS, types.intp))
def follow(tape: Tape, slots: Array, count: int) -> None:
    """Fill in the first `count` values of each slot, given those of the variables."""
    steps = tape.steps
    for step in range(len(steps)):
        operation, result = steps[step, 0], pointer(slots, (steps[step, 1], 0))
        a, b = pointer(slots, (steps[step, 2], 0)), pointer(slots, (steps[step, 3], 0))
        if operation == Operation.ADD:
            for i in range(count):
                result[i] = a[i] + b[i]
        elif operation == Operation.MULTIPLY:
            for i in range(count):
                result[i] = a[i] * b[i]
        elif operation == Operation.DIVIDE:
            for i in range(count):
                result[i] = a[i] / b[i]
        else:
            extreme = False
            for i in range(count):
                is_moderate = abs(a[i]) < LARGEST
                result[i] = exp(a[i] if is_moderate else 0.0)
                extreme |= not is_moderate
            if extreme:
                for i in range(count):
                    if not abs(a[i]) < LARGEST:
                        result[i] = np.exp(a[i])


@compiled(types.float64[::1, :, :](TAPE, given(2, layout="A"), types.intp))
def matrices(tape: Tape, variables: Array, width: int) -> Array:
    """A tape's outputs at the variables (R, k), read row by row into matrices that are so wide."""
    count = len(variables)
    slots = make_slots(tape, count)
    for j in range(variables.shape[1]):
        for r in range(count):
            slots[j, r] = variables[r, j]
    follow(tape, slots, count)
    result = np.empty((width, len(tape.outputs) // width, count)).T
    for place in range(len(tape.outputs)):
        entry = pointer(result, (0, place // width, place % width))
        slot = pointer(slots, (tape.outputs[place], 0))
        for r in range(count):
            entry[r] = slot[r]
    return result
