"""The functions of `vectors.py` in the processor's vector instructions, written as LLVM code.

A row is taken a register at a time, and its end under a mask, so that no entry is left for a loop
of its own. A product keeps a tile of its result in registers. Arrays whose rows are not adjacent
in memory are taken entry by entry.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numba
from llvmlite import binding, ir
from numba import types
from numba.extending import lower_builtin, type_callable

from hexp.kernel.compiled import vectors

_NUMBER, _INDEX, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_ROWS_IN_A_TILE, _SHORT = 4, 4

Value = Any
"""One that the compiled code will compute."""


def lanes() -> int:
    """How many numbers a register holds. numba's cache keeps processors apart."""
    features = numba.config.CPU_FEATURES
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
    present = features.split(",")
    return 8 if "+avx512f" in present else 4 if "+avx" in present else 2


LANES = lanes()


def call_intrinsic(code: Any, name: str, result: Any, *arguments: Value) -> Value:
    module, kind = code.module, ir.FunctionType(result, [x.type for x in arguments])
    return code.call(module.globals.get(name) or ir.Function(module, kind, name), arguments)


def spread(code: Any, value: Value, count: int) -> Value:
    """A vector of `count` copies."""
    blank = ir.Constant(ir.VectorType(value.type, count), ir.Undefined)
    first = ir.Constant(ir.VectorType(_LANE, count), None)
    return code.shuffle_vector(code.insert_element(blank, value, _LANE(0)), blank, first)


class _Matrix(NamedTuple):
    """Its first entry, and how many entries lie between rows and between columns."""

    data: Value
    down: Value
    across: Value


class _Writer:
    """Writes instructions on registers of `lanes` numbers."""

    def __init__(self, builder: Any, lanes: int) -> None:
        self.code, self.lanes, self.kind = builder, lanes, ir.VectorType(_NUMBER, lanes)
        self.zero = ir.Constant(self.kind, [0.0] * lanes)

    def loop(
        self, first: Value, stop: Value, step: int, body: Callable[..., Any], *carried: Value
    ) -> list[Value]:
        """`body` gets the index and the `carried` values, and returns their next ones."""
        code, before = self.code, self.code.block
        test, inside, after = (code.append_basic_block() for _ in range(3))
        code.branch(test)
        code.position_at_end(test)
        index, *values = merged = [code.phi(value.type) for value in (first, *carried)]
        code.cbranch(code.icmp_signed("<", index, stop), inside, after)
        code.position_at_end(inside)
        following = [*(body(index, *values) or ())]
        following.insert(0, code.add(index, _INDEX(step)))
        for phi, start, value in zip(merged, (first, *carried), following, strict=True):
            phi.add_incoming(start, before)
            phi.add_incoming(value, code.block)
        code.branch(test).set_metadata("llvm.loop", self._left_as_written())
        code.position_at_end(after)
        return values

    def _left_as_written(self) -> Value:
        """LLVM knows a loop's notes by their naming themselves first."""
        module = self.code.module
        hint = module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")])
        notes = ir.values.MDValue(module, [], name=str(len(module.metadata)))
        notes.operands = (notes, hint)
        return notes

    def spread(self, value: Value) -> Value:
        return spread(self.code, value, self.lanes)

    def mask(self, count: Value) -> Value:
        places = ir.Constant(ir.VectorType(_INDEX, self.lanes), list(range(self.lanes)))
        return self.code.icmp_signed("<", places, self.spread(count))

    def place(self, matrix: _Matrix, row: Value, column: Value) -> Value:
        code = self.code
        offset = code.add(code.mul(row, matrix.down), code.mul(column, matrix.across))
        return code.gep(matrix.data, [offset])

    def load(self, place: Value, mask: Value = None) -> Value:
        place = self.code.bitcast(place, self.kind.as_pointer())
        if mask is None:
            return self.code.load(place, align=8)
        name = f"llvm.masked.load.v{self.lanes}f64.p0"
        return call_intrinsic(self.code, name, self.kind, place, _LANE(8), mask, self.zero)

    def store(self, value: Value, place: Value, mask: Value = None) -> None:
        place = self.code.bitcast(place, self.kind.as_pointer())
        if mask is None:
            self.code.store(value, place, align=8)
        else:
            name = f"llvm.masked.store.v{self.lanes}f64.p0"
            call_intrinsic(self.code, name, ir.VoidType(), value, place, _LANE(8), mask)

    def times_plus(self, a: Value, b: Value, c: Value) -> Value:
        return call_intrinsic(self.code, f"llvm.fmuladd.v{self.lanes}f64", self.kind, a, b, c)

    def total(self, value: Value) -> Value:
        """The sum of the lanes, by halves."""
        code, lanes = self.code, self.lanes
        while lanes := lanes // 2:
            halves = [ir.VectorType(_LANE, lanes)([*range(at, at + lanes)]) for at in (0, lanes)]
            value = code.fadd(*(code.shuffle_vector(value, value, half) for half in halves))
        return code.extract_element(value, _LANE(0))

    def whole_registers(self, size: Value) -> tuple[Value, Value]:
        """The size, but at least zero, and as much of it as fills whole registers."""
        size = self.code.select(self.code.icmp_signed(">", size, _INDEX(0)), size, _INDEX(0))
        return size, self.code.and_(size, _INDEX(-self.lanes))

    def along(self, size: Value, body: Callable[["_Writer", Value], None]) -> None:
        """`body` gets a writer and an index for each piece of a row.

        The end goes in ever smaller pieces. A store under a mask would hold up the next row.
        """
        code, lanes, (size, whole) = self.code, self.lanes, self.whole_registers(size)
        self.loop(_INDEX(0), whole, lanes, partial(body, self))
        while lanes := lanes // 2:
            with code.if_then(code.icmp_signed("!=", code.and_(size, _INDEX(lanes)), _INDEX(0))):
                body(_Writer(code, lanes), code.and_(size, _INDEX(-2 * lanes)))


def _dot_in_lanes(write: _Writer, a: _Matrix, b: _Matrix, size: Value) -> Value:
    def step(mask: Value, at: Value, total: Value) -> list[Value]:
        x, y = (write.load(write.place(row, _INDEX(0), at), mask) for row in (a, b))
        return [write.times_plus(x, y, total)]

    size, whole = write.whole_registers(size)
    (total,) = write.loop(_INDEX(0), whole, write.lanes, partial(step, None), write.zero)
    if write.lanes > 1:
        (total,) = step(write.mask(write.code.sub(size, whole)), whole, total)
    return write.total(total)


def _dot(write: _Writer, a: _Matrix, b: _Matrix, size: Value) -> Value:
    """Short rows go entry by entry. A register would wait for numbers that were just stored."""
    code, found = write.code, []
    with code.if_else(code.icmp_signed("<=", size, _INDEX(_SHORT))) as branches:
        for branch, writer in zip(branches, (_Writer(code, 1), write), strict=True):
            with branch:
                found.append((_dot_in_lanes(writer, a, b, size), code.block))
    total = code.phi(_NUMBER)
    for value, block in found:
        total.add_incoming(value, block)
    return total


def _set_zero(write: _Writer, out: _Matrix, size: Value) -> None:
    write.along(size, lambda piece, at: piece.store(piece.zero, piece.place(out, _INDEX(0), at)))


def _flip(write: _Writer, out: _Matrix, matrix: _Matrix, columns: Value, row: Value) -> None:
    def step(column: Value) -> None:
        entry = write.code.load(write.place(matrix, row, column))
        write.code.store(entry, write.place(out, column, row))

    write.loop(_INDEX(0), columns, 1, step)


def _transpose(write: _Writer, out: _Matrix, matrix: _Matrix, rows: Value, columns: Value) -> None:
    write.loop(_INDEX(0), rows, 1, partial(_flip, write, out, matrix, columns))


def _mirror(write: _Writer, matrix: _Matrix, size: Value) -> None:
    write.loop(_INDEX(1), size, 1, lambda row: _flip(write, matrix, matrix, row, row))


def _set_sum(write: _Writer, out: _Matrix, *given: Any) -> None:
    """Weights and vectors take turns in `given`, and the size is last."""

    def step(piece: _Writer, at: Value) -> None:
        weights = [piece.spread(weight) for weight in given[:-1:2]]
        parts = [piece.load(piece.place(row, _INDEX(0), at)) for row in given[1::2]]
        total = piece.code.fmul(weights[0], parts[0])
        for weight, part in zip(weights[1:], parts[1:], strict=True):
            total = piece.times_plus(weight, part, total)
        piece.store(total, piece.place(out, _INDEX(0), at))

    write.along(given[-1], step)


def _add_multiple(write: _Writer, out: _Matrix, *given: Any) -> None:
    _set_sum(write, out, _NUMBER(1), out, *given)


class _Product(NamedTuple):
    """out = weight * left @ right, plus what it held if it `adds`."""

    out: _Matrix
    left: _Matrix
    right: _Matrix
    weight: Value
    adds: Value
    rows: Value
    inner: Value
    columns: Value


def _tile(write: _Writer, job: _Product, row: Value, column: Value, tall: int, wide: int) -> None:
    """`tall` rows by `wide` registers. Rows beyond the last repeat it."""
    code, last = write.code, write.code.sub(job.rows, _INDEX(1))
    rows = [code.add(row, _INDEX(at)) for at in range(tall)]
    rows = [code.select(code.icmp_signed("<", i, last), i, last) for i in rows]
    columns = [code.add(column, _INDEX(at * write.lanes)) for at in range(wide)]
    end = write.mask(code.sub(job.columns, columns[-1])) if write.lanes > 1 else None
    parts = list(zip(columns, [*[None] * (wide - 1), end], strict=True))

    def step(k: Value, *sums: Value) -> list[Value]:
        right = [write.load(write.place(job.right, k, j), mask) for j, mask in parts]
        left = [write.spread(code.load(write.place(job.left, i, k))) for i in rows]
        pairs = [(a, b) for a in left for b in right]
        return [write.times_plus(*pair, total) for pair, total in zip(pairs, sums, strict=True)]

    sums = write.loop(_INDEX(0), job.inner, 1, step, *[write.zero] * (tall * wide))
    places = [(write.place(job.out, i, j), mask) for i in rows for j, mask in parts]
    weight = write.spread(job.weight)
    with code.if_else(job.adds) as (adding, setting):
        with adding:
            held = [write.load(*place) for place in places]
            for total, old, place in zip(sums, held, places, strict=True):
                write.store(write.times_plus(weight, total, old), *place)
        with setting:
            for total, place in zip(sums, places, strict=True):
                write.store(total, *place)


def _tiles(write: _Writer, job: _Product, tall: int) -> None:
    # The sums, a row of `right` and an entry of `left` must fit in 32 or 16 registers.
    code, widest = write.code, {1: 1, 8: 4}.get(write.lanes, 3)

    def strip(column: Value) -> None:
        rest = code.add(code.sub(job.columns, column), _INDEX(write.lanes - 1))
        cases, done = [code.append_basic_block() for _ in range(widest)], code.append_basic_block()
        choice = code.switch(code.udiv(rest, _INDEX(write.lanes)), cases[-1])
        for wide, case in enumerate(cases, start=1):
            choice.add_case(_INDEX(wide), case)
            code.position_at_end(case)
            tile = partial(_tile, write, job, column=column, tall=tall, wide=wide)
            write.loop(_INDEX(0), job.rows, tall, tile)
            code.branch(done)
        code.position_at_end(done)

    write.loop(_INDEX(0), job.columns, widest * write.lanes, strip)


def _product(write: _Writer, job: _Product, tall: int) -> None:
    """A call of the one function that serves all products with tiles of this height."""
    module, given = write.code.module, [*job.out, *job.left, *job.right, *job[3:]]
    name = f"hexp_product_{tall}_{LANES}"
    if name not in module.globals:
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        function = ir.Function(module, kind, name)
        function.linkage = "linkonce_odr"
        # The second keeps LLVM from compiling a copy for each caller's constants.
        function.attributes.add("noinline")
        function.attributes.add("optsize")
        code, taken = ir.IRBuilder(function.append_basic_block()), function.args
        own = _Product(_Matrix(*taken[:3]), _Matrix(*taken[3:6]), _Matrix(*taken[6:9]), *taken[9:])
        adjacent = [code.icmp_signed("==", x.across, _INDEX(1)) for x in (own.out, own.right)]
        with code.if_else(code.and_(*adjacent)) as (in_registers, singly):
            with in_registers:
                out, right = (x._replace(across=_INDEX(1)) for x in (own.out, own.right))
                _tiles(_Writer(code, LANES), own._replace(out=out, right=right), tall)
            with singly:
                _tiles(_Writer(code, 1), own, 1)
        code.ret_void()
    write.code.call(module.globals[name], given)


def _set_product(
    write: _Writer, out: _Matrix, left: _Matrix, right: _Matrix, *sizes: Value
) -> None:
    job = _Product(out, left, right, _NUMBER(1), ir.IntType(1)(0), *sizes)
    _product(write, job, _ROWS_IN_A_TILE)


def _add_product(
    write: _Writer, out: _Matrix, weight: Value, left: _Matrix, right: _Matrix, *sizes: Value
) -> None:
    _product(write, _Product(out, left, right, weight, ir.IntType(1)(1), *sizes), _ROWS_IN_A_TILE)


def _add_rows(
    write: _Writer, out: _Matrix, weight: Value, shares: _Matrix, matrix: _Matrix, *sizes: Value
) -> None:
    _product(write, _Product(out, shares, matrix, weight, ir.IntType(1)(1), _INDEX(1), *sizes), 1)


def _matrix(context: Any, code: Any, kind: Any, value: Value) -> _Matrix:
    array = context.make_array(kind)(context, code, value)
    steps = [code.ashr(code.extract_value(array.strides, at), _INDEX(3)) for at in range(kind.ndim)]
    down = steps[0] if kind.ndim == 2 else _INDEX(0)
    return _Matrix(array.data, down, _INDEX(1) if kind.layout == "C" else steps[-1])


_VECTOR, _MATRIX, _WEIGHT, _SIZE = 1, 2, types.float64, types.int64


def _replace(function: Any, writer: Callable[..., Value], *expected: Any) -> None:
    """`expected` has the type of each number, and for each array its number of axes."""
    result = types.float64 if function is vectors.dot else types.none

    def fits(kind: Any, wanted: Any) -> bool:
        if isinstance(wanted, int):
            return isinstance(kind, types.Array) and (kind.ndim, kind.dtype) == (wanted, _WEIGHT)
        return isinstance(kind, (types.Integer, type(wanted)))

    def typed(*kinds: Any) -> Any:
        return result if len(kinds) == len(expected) and all(map(fits, kinds, expected)) else None

    def lowered(context: Any, code: Any, signature: Any, values: Sequence[Value]) -> Value:
        given = [
            _matrix(context, code, kind, value)
            if isinstance(wanted, int)
            else context.cast(code, value, kind, wanted)
            for kind, wanted, value in zip(signature.args, expected, values, strict=True)
        ]
        adjacent = all(getattr(kind, "layout", "C") == "C" for kind in signature.args)
        found = writer(_Writer(code, LANES if adjacent else 1), *given)
        return context.get_dummy_value() if found is None else found

    typed.pysig = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typed)
    lower_builtin(function, types.VarArg(types.Any))(lowered)


_replace(vectors.dot, _dot, _VECTOR, _VECTOR, _SIZE)
_replace(vectors.set_zero, _set_zero, _VECTOR, _SIZE)
_replace(vectors.transpose, _transpose, _MATRIX, _MATRIX, _SIZE, _SIZE)
_replace(vectors.mirror, _mirror, _MATRIX, _SIZE)
_replace(vectors.set_multiple, _set_sum, _VECTOR, _WEIGHT, _VECTOR, _SIZE)
_replace(vectors.add_multiple, _add_multiple, _VECTOR, _WEIGHT, _VECTOR, _SIZE)
_replace(vectors.set_sum, _set_sum, _VECTOR, *[_WEIGHT, _VECTOR] * 2, _SIZE)
_replace(vectors.set_product, _set_product, *[_MATRIX] * 3, *[_SIZE] * 3)
_replace(vectors.add_product, _add_product, _MATRIX, _WEIGHT, _MATRIX, _MATRIX, *[_SIZE] * 3)
_replace(vectors.add_rows, _add_rows, _VECTOR, _WEIGHT, _VECTOR, _MATRIX, _SIZE, _SIZE)
