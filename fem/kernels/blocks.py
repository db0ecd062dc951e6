"""Arrays of lanes: on the stack, or laid over NumPy arrays whose last axis is a block's elements.

numba's own `carray` would do some of this, but it needs reference counting.
"""

# pyright: reportAttributeAccessIssue=false, reportCallIssue=false

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from .lanes import LANES, VECTOR, WIDTH


def blocked(array: np.ndarray) -> np.ndarray:
    """From (elements, ...) to (blocks, ..., WIDTH). The last element fills up the last block."""
    index = np.minimum(np.arange(-(-len(array) // WIDTH) * WIDTH), len(array) - 1)
    blocks = np.moveaxis(array[index.reshape(-1, WIDTH)], 1, -1)
    # Lanes that straddle two cache lines take two loads.
    room = np.empty(blocks.size + WIDTH)
    skipped = -room.ctypes.data % (WIDTH * room.itemsize) // room.itemsize
    aligned = room[skipped : skipped + blocks.size].reshape(blocks.shape)
    aligned[...] = blocks
    return aligned


def _array(context: Any, builder: Any, kind: Any, data: Any, sizes: list[Any]) -> Any:
    item = context.get_data_type(kind.dtype)
    strides = [context.get_constant(types.intp, context.get_abi_sizeof(item))]
    for size in sizes[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    array, data = (
        context.make_array(kind)(context, builder),
        builder.bitcast(data, item.as_pointer()),
    )
    context.populate_array(
        array, data=data, shape=sizes, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def _stack(typing: Any, capacity: Any, shape: Any) -> Any:
    if not isinstance(capacity, types.IntegerLiteral):
        return None
    kind = types.Array(LANES, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        memory = cgutils.alloca_once(builder, VECTOR, size=capacity.literal_value)
        return _array(context, builder, kind, memory, cgutils.unpack_tuple(builder, arguments[1]))

    return kind(capacity, shape), generate


def _viewer(dtype: Any) -> Any:
    def view(typing: Any, source: Any, shape: Any) -> Any:
        kind = types.Array(dtype, len(shape), "C", aligned=False)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(source)(context, builder, arguments[0]).data
            return _array(context, builder, kind, data, cgutils.unpack_tuple(builder, arguments[1]))

        return kind(source, shape), generate

    return intrinsic(view)


def _offset(typing: Any, source: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(source)(context, builder, arguments[0])
        count = context.cast(builder, arguments[1], first, types.intp)
        size = builder.sub(array.nitems, count)
        return _array(context, builder, source, builder.gep(array.data, [count]), [size])

    return source(source, first), generate


# stack(capacity, shape) is scratch space; its capacity must be a literal. lanes(array, shape) and
# numbers(array, shape) see contiguous memory as lanes or as plain numbers, in a shape that the
# compiler knows.
stack: Any = intrinsic(prefer_literal=True)(_stack)
lanes: Any = _viewer(LANES)
numbers: Any = _viewer(types.float64)
integers: Any = _viewer(types.int64)
# offset(vector, first) is vector[first:], without the clipping that a slice costs.
offset: Any = intrinsic(_offset)
