"""Complex arithmetic on several trajectories at once, in vector instructions.

A `Lanes` value is LANES complex numbers, held as one vector of real parts and one of imaginary
parts. Compiled code adds, subtracts and multiplies them with the usual operators, mixed freely
with real and complex scalars. `rows(array)` views floats shaped (n, 2, LANES) as n such values.
LLVM maps the vectors onto whatever registers the processor has.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .arrays import Array
from .compiled import compiled

LANES = 8
Lanes = Any  # exists only inside compiled code

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_FUSE = ("contract",)


class _LanesType(types.Type):
    pass


class _RowsType(types.Type):
    pass


_lanes, _rows = _LanesType("Lanes"), _RowsType("Rows")  # type: ignore[abstract]
register_model(_LanesType)(lambda manager, t: models.PrimitiveModel(manager, t, _PAIR))
register_model(_RowsType)(lambda manager, t: models.PrimitiveModel(manager, t, _PAIR.as_pointer()))


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, Any]:
    """Return the real and imaginary vectors of an operand; the latter is None if it is real."""

    def spread(scalar: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    if kind == _lanes:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if isinstance(kind, types.Complex):
        z = context.make_complex(
            builder, types.complex128, context.cast(builder, value, kind, types.complex128)
        )
        return spread(z.real), spread(z.imag)
    return spread(context.cast(builder, value, kind, types.float64)), None


def _pair(builder: Any, real: Any, imag: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(None), real, 0), imag, 1)


def _add(builder: Any, a: Any, b: Any) -> Any:
    return [
        builder.fadd(x or _VECTOR(None), y or _VECTOR(None), flags=_FUSE)
        for x, y in zip(a, b, strict=True)
    ]


def _subtract(builder: Any, a: Any, b: Any) -> Any:
    return [
        builder.fsub(x or _VECTOR(None), y or _VECTOR(None), flags=_FUSE)
        for x, y in zip(a, b, strict=True)
    ]


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    if a[1] is None:
        a, b = b, a
    product = [builder.fmul(part, b[0], flags=_FUSE) for part in a]
    if b[1] is None:
        return product
    crossed = [builder.fmul(part, b[1], flags=_FUSE) for part in (builder.fneg(a[1]), a[0])]
    return _add(builder, product, crossed)


def _define(function: Any, arithmetic: Any) -> None:
    """Teach numba one binary operator."""

    def typed(a: Any, b: Any) -> Any:
        known = all(each == _lanes or isinstance(each, types.Number) for each in (a, b))
        return _lanes if known and _lanes in (a, b) else None

    type_callable(function)(lambda _context: typed)

    def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        a, b = (_parts(context, builder, *operand) for operand in zip(sig.args, args, strict=True))
        return _pair(builder, *arithmetic(builder, a, b))

    for kinds in ((_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)):
        lower_builtin(function, *kinds)(lower)


_define(operator.add, _add)
_define(operator.iadd, _add)
_define(operator.sub, _subtract)
_define(operator.mul, _multiply)
_define(operator.imul, _multiply)


def _loading(array: Any, _index: Any) -> Any:
    return _lanes(_rows, types.intp) if array == _rows else None


def _storing(array: Any, _index: Any, value: Any) -> Any:
    return types.none(_rows, types.intp, value) if array == _rows else None


type_callable(operator.getitem)(lambda _context: _loading)
type_callable(operator.setitem)(lambda _context: _storing)


@lower_builtin(operator.getitem, _rows, types.intp)
def _load(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
    return builder.load(builder.gep(args[0], [args[1]]), align=8)


@lower_builtin(operator.setitem, _rows, types.intp, _lanes)
def _store(context: Any, builder: Any, _sig: Any, args: Any) -> Any:
    builder.store(args[2], builder.gep(args[0], [args[1]]), align=8)
    return context.get_dummy_value()


def _view(_typing: Any, array: Any) -> Any:
    def lower(context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, _PAIR.as_pointer())

    return _rows(array), lower


def _nothing(_typing: Any) -> Any:
    return _lanes(), lambda *_: _PAIR(None)


def _pointer(_typing: Any, _address: Any) -> Any:
    def lower(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(types.intp), lower


floats_at: Any = intrinsic(_pointer)  # how a record reaches an array of any size
rows: Any = intrinsic(_view)
zero: Any = intrinsic(_nothing)


def aligned(dtype: np.dtype[Any], zeroed: int | None = None) -> Any:
    """Return a record on a cache line, where loads are fastest. Its first `zeroed` bytes are 0."""
    raw = np.empty(dtype.itemsize + 64, np.uint8)
    raw[: None if zeroed is None else zeroed + 64] = 0
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + dtype.itemsize].view(dtype)[0]


@compiled
def get(pair: Array, lane: int) -> complex:
    """Return one lane of floats shaped (2, LANES)."""
    return complex(pair[0, lane], pair[1, lane])


@compiled
def put(pair: Array, lane: int, value: complex) -> None:
    """Set one lane of floats shaped (2, LANES)."""
    pair[0, lane], pair[1, lane] = value.real, value.imag


@compiled
def norm(z: complex) -> float:
    """Return |z|², which is far cheaper than |z|."""
    return z.real * z.real + z.imag * z.imag


@compiled
def inverse(z: complex) -> complex:
    """Return 1/z. Unlike complex division it gives NaN at zero, and does not raise."""
    scale = 1 / norm(z)
    return complex(z.real * scale, -z.imag * scale)


@compiled
def square_root(z: complex) -> complex:
    """Return the principal root, at a fraction of the cost of `cmath.sqrt`."""
    half = math.sqrt((math.sqrt(norm(z)) + abs(z.real)) / 2)
    other = z.imag / (2 * half)
    return complex(half, other) if z.real >= 0 else complex(abs(other), math.copysign(half, z.imag))
