"""Matrix products for compiled code that has no memory manager, which numba's own would need."""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.extending import get_cython_function_address, intrinsic, overload

from hexp.arrays import Floats

PLAIN, LEFT_TRANSPOSED, RIGHT_TRANSPOSED = range(3)
_TRANSPOSE, _AS_IT_IS = ord("T"), ord("N")

binding.add_symbol("hexp_dgemm", get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


def product(left: Floats, right: Floats, out: Floats, form: int, sign: float) -> None:
    """out = left @ right, or with a `sign` other than 0, out += sign * left @ right.

    The entries of each row must be adjacent in memory, and no matrix may be empty.
    """
    result = (left.T if form == LEFT_TRANSPOSED else left) @ (
        right.T if form == RIGHT_TRANSPOSED else right
    )
    out[:] = out + sign * result if sign else result


@intrinsic
def _gemm(context: Any, numbers: Any, left: Any, right: Any, out: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        # Imported here, so that if numba moves it the filter still runs, uncompiled.
        from numba.core import cgutils

        def stored(value: Any, kind: Any) -> Any:
            return cgutils.alloca_once_value(builder, builder.trunc(value, kind) if kind else value)

        given = cgutils.unpack_tuple(builder, arguments[0])
        kinds = [ir.IntType(8)] * 2 + [ir.IntType(32)] * 6 + [None] * 2
        ta, tb, m, n, k, lda, ldb, ldc, alpha, beta = map(stored, given, kinds)
        b, a, c = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[1:], arguments[1:], strict=True)
        )
        passed = [ta, tb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "hexp_dgemm"), passed)

    return types.void(numbers, left, right, out), emit


@overload(product, strict=False, jit_options={"_nrt": False, "error_model": "numpy"})
def _compiled(left: Any, right: Any, out: Any, form: Any, sign: Any) -> Any:
    def by_blas(left: Any, right: Any, out: Any, form: Any, sign: Any) -> None:
        # BLAS counts by columns, so it is asked for the transpose: right' left'.
        ta = _TRANSPOSE if form == RIGHT_TRANSPOSED else _AS_IT_IS
        tb = _TRANSPOSE if form == LEFT_TRANSPOSED else _AS_IT_IS
        inner = left.shape[0] if form == LEFT_TRANSPOSED else left.shape[1]
        lda, ldb, ldc = right.strides[0] >> 3, left.strides[0] >> 3, out.strides[0] >> 3
        alpha, beta = (sign, 1.0) if sign != 0.0 else (1.0, 0.0)
        numbers = (ta, tb, out.shape[1], out.shape[0], inner, lda, ldb, ldc, alpha, beta)
        _gemm(numbers, left, right, out)

    return by_blas


def dot(a: Floats, b: Floats, size: int) -> float:
    """Of the first entries, added in whichever order is quickest."""
    return float(a[:size] @ b[:size])


@overload(dot, strict=False, jit_options={"_nrt": False, "fastmath": {"reassoc", "contract"}})
def _compiled_dot(a: Any, b: Any, size: Any) -> Any:
    def in_strands(a: Any, b: Any, size: Any) -> float:
        total = 0.0
        for at in range(size):
            total += a[at] * b[at]
        return total

    return in_strands
