"""How the kernels are compiled and cached."""

# pyright: reportAttributeAccessIssue=false, reportCallIssue=false

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# Infinities and NaNs keep their meaning. No kernel allocates, so reference counting is off.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "_nrt": False,
}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()


def kernel(function: F) -> F:
    """An entry point from Python, cached on disk."""
    compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    # numba only watches the entry point's own file, and would keep stale code for its helpers.
    if not numba.config.DISABLE_JIT:
        compiled._cache._cache_file._source_stamp = SOURCES
    return compiled


def helper(function: F) -> F:
    """Called from kernels only."""
    return numba.njit(**_INTERNAL)(function)


def inline(function: F) -> F:
    """Merged into its caller, where the sizes of its arrays are constants."""
    return numba.njit(forceinline=True, **_INTERNAL)(function)


def _stack(typing: Any, size: Any) -> Any:
    if not isinstance(size, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = context.get_data_type(types.float64)
        memory = cgutils.alloca_once(builder, double, size=size.literal_value)
        memory.align = 64
        return memory

    return types.CPointer(types.float64)(size), generate


def _view(typing: Any, source: Any, shape: Any) -> Any:
    tupled = isinstance(shape, types.BaseTuple)
    result = types.Array(types.float64, len(shape) if tupled else 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, sizes = arguments
        if isinstance(source, types.Array):
            data = context.make_array(source)(context, builder, data).data
        sizes = cgutils.unpack_tuple(builder, sizes) if tupled else [sizes]
        strides = [context.get_constant(types.intp, 8)]
        for size in sizes[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        array = context.make_array(result)(context, builder)
        context.populate_array(
            array, data=data, shape=sizes, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()

    return result(source, shape), generate


# `view(stack(n), shape)` is scratch space for up to n numbers, n being a literal. `view(array,
# shape)` is a contiguous array again, with a shape that the compiler can see. numba's own `carray`
# would do that, but needs reference counting.
stack: Any = intrinsic(prefer_literal=True)(_stack)
view: Any = intrinsic(_view)
