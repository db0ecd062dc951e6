"""A number type for numba that holds one value for each of several elements.

The kernels read like scalar code, and each operation is one vector instruction on a block of
elements. Left to itself the compiler vectorises the short loops inside an element instead, which is
10 to 40 times slower. A comparison gives a mask, so `where` takes the place of `if`.
"""

# pyright: basic, reportAttributeAccessIssue=false, reportArgumentType=false

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv.castgraph import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

WIDTH = 8

# For annotations: what numba sees as LANES and MASK.
Real: TypeAlias = Any
Mask: TypeAlias = Any


class _Lanes(types.Type):
    """A plain number turns into one by being repeated."""

    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None

    def unify(self, typingctx: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None


class _Mask(types.Type):
    pass


LANES, MASK = _Lanes("lanes"), _Mask("lane_mask")
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)
_WHOLE, _BITS = ir.VectorType(_INDEX, WIDTH), ir.VectorType(ir.IntType(64), WIDTH)

register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))
register_model(_Mask)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)


@lower_cast(types.Number, _Lanes)
def _repeat(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(VECTOR(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)([0] * WIDTH))


def _define(function: Any, takes: tuple[Any, ...], gives: Any, emit: Callable[..., Any]) -> None:
    """Teach numba `function`. Plain numbers may stand for lanes, but not for all arguments."""

    def typer(*given: Any) -> Any:
        fits = len(given) == len(takes) and all(
            have == need or (need == LANES and isinstance(have, types.Number))
            for have, need in zip(given, takes, strict=False)
        )
        return gives(*takes) if fits and {LANES, MASK} & set(given) else None

    by_count = {
        1: lambda a: typer(a),
        2: lambda a, b: typer(a, b),
        3: lambda a, b, c: typer(a, b, c),
    }
    type_callable(function)(lambda context: by_count[len(takes)])
    lower_builtin(function, *takes)(lambda context, builder, _, values: emit(builder, *values))


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _intrinsic(name: str) -> Callable[..., Any]:
    return lambda builder, *values: _call(builder, f"llvm.{name}.v{WIDTH}f64", *values)


def _method(name: str, *leading: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values)


def where(mask: Mask, yes: Real, no: Real) -> Real:
    raise NotImplementedError("only for compiled code")


def anywhere(mask: Mask) -> bool:
    raise NotImplementedError("only for compiled code")


def positive(x: Real) -> Real:
    """⟨x⟩+"""
    raise NotImplementedError("only for compiled code")


def floor(x: Real) -> Real:
    raise NotImplementedError("only for compiled code")


def exponent_of(x: Real) -> Real:
    """⌊log₂ x⌋, of a positive x."""
    raise NotImplementedError("only for compiled code")


def two_to(k: Real) -> Real:
    """For a whole k within ±1022."""
    raise NotImplementedError("only for compiled code")


def unhoisted(x: Real) -> Real:
    """x itself. What is computed from it stays in its branch: the compiler would move arithmetic
    out of a loop even if that branch is never taken."""
    raise NotImplementedError("only for compiled code")


def _unhoisted(builder: Any, x: Any) -> Any:
    kind = ir.FunctionType(_INDEX, [_INDEX])
    zero = builder.asm(kind, "", "=r,0", [_INDEX(0)], side_effect=True)
    return builder.select(builder.icmp_unsigned("==", zero, _INDEX(0)), x, VECTOR(None))


def _exponent_of(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _BITS), _BITS([52] * WIDTH))
    whole = builder.sub(builder.trunc(biased, _WHOLE), _WHOLE([1023] * WIDTH))
    return builder.sitofp(whole, VECTOR)


def _two_to(builder: Any, k: Any) -> Any:
    # Converting a NaN to an integer is undefined.
    whole = builder.fptosi(
        builder.select(builder.fcmp_ordered("==", k, k), k, VECTOR(None)), _WHOLE
    )
    biased = builder.zext(builder.add(whole, _WHOLE([1023] * WIDTH)), _BITS)
    return builder.bitcast(builder.shl(biased, _BITS([52] * WIDTH)), VECTOR)


def _anywhere(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


def _positive(builder: Any, x: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", x, VECTOR(None)), VECTOR(None), x)


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), (LANES, LANES), LANES, _method(_code))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), (LANES, LANES), MASK, _method("fcmp_ordered", _code))
for _name in ("and_", "or_", "xor"):
    _define(getattr(operator, _name), (MASK, MASK), MASK, _method(_name))
for _function, _name in ((math.sqrt, "sqrt"), (abs, "fabs"), (floor, "floor")):
    _define(_function, (LANES,), LANES, _intrinsic(_name))
_define(exponent_of, (LANES,), LANES, _exponent_of)
_define(unhoisted, (LANES,), LANES, _unhoisted)
_define(two_to, (LANES,), LANES, _two_to)
_define(operator.neg, (LANES,), LANES, _method("fneg"))
_define(operator.invert, (MASK,), MASK, _method("not_"))
_define(where, (MASK, LANES, LANES), LANES, _method("select"))
_define(anywhere, (MASK,), types.boolean, _anywhere)
_define(positive, (LANES,), LANES, _positive)
