"""Reading along an array in a compiled loop, without the cost of taking a slice of it."""

from typing import Any

from numba import types
from numba.core import cgutils

from bftest.numerics.compiled.loading import intrinsic


@intrinsic
def pointer(context: Any, array: Any, place: Any) -> Any:
    """`pointer(a, (i, j))[k]` is the k-th number in memory after a[i, j]. Nothing is checked.

    numba frees an array after its last mention, whatever points into it. So take a pointer only in
    a loop that began after the array was made, and use it in the same round.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        held = context.make_array(array)(context, builder, arguments[0])
        indices = cgutils.unpack_tuple(builder, arguments[1])
        return cgutils.get_item_pointer(context, builder, array, held, indices)

    return types.CPointer(array.dtype)(array, types.UniTuple(types.intp, array.ndim)), generate
