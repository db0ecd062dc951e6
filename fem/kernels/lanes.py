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


def _lane_by_lane(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        for lane in map(_INDEX, range(WIDTH)):
            result = _call(builder, name, builder.extract_element(value, lane))
            value = builder.insert_element(value, result, lane)
        return value

    return emit


def _method(name: str, *leading: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values)


def where(mask: Mask, yes: Real, no: Real) -> Real:
    raise NotImplementedError("only for compiled code")


def anywhere(mask: Mask) -> bool:
    raise NotImplementedError("only for compiled code")


def positive(x: Real) -> Real:
    """⟨x⟩+"""
    raise NotImplementedError("only for compiled code")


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
for _function, _name in ((math.sqrt, "sqrt"), (abs, "fabs"), (math.exp, "exp"), (math.log, "log")):
    _define(_function, (LANES,), LANES, _intrinsic(_name))
for _function in (math.log1p, math.expm1):
    _define(_function, (LANES,), LANES, _lane_by_lane(_function.__name__))
_define(operator.neg, (LANES,), LANES, _method("fneg"))
_define(operator.invert, (MASK,), MASK, _method("not_"))
_define(where, (MASK, LANES, LANES), LANES, _method("select"))
_define(anywhere, (MASK,), types.boolean, _anywhere)
_define(positive, (LANES,), LANES, _positive)
