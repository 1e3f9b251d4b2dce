"""Generates the code that reads a kernel's arguments from Python objects, through Python's stable C interface.

Doing so in Python would cost more than most kernels take. An array of another type or order raises an exception.
"""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gdpc.kernels.toolchain.records import Record

_POINTER, _SIZE, _INT = cgutils.voidptr_t, cgutils.intp_t, cgutils.int32_t
_C_ORDER_WITH_FORMAT = 0x3C
_DATA, _ITEM_SIZE, _DIMENSIONS, _FORMAT, _SHAPE = 0, 3, 5, 6, 7  # fields of Py_buffer
_BUFFER = ir.LiteralStructType(
    [_POINTER, _POINTER, _SIZE, _SIZE, _INT, _INT, _POINTER, _SIZE.as_pointer(), _POINTER, _POINTER, _POINTER]
)
_LONGEST_COPIED = 5  # fields
_FORMATS = {"f": "d", "i": "bilq", "u": "IL", "b": "?"}  # by NumPy's kind


def caller_of(function: Callable[..., Any]) -> Any:
    """For use in compiled code: calls `function` on a tuple of Python objects, and gives its result as a float."""
    kinds = [_numba_type(parameter.annotation) for parameter in inspect.signature(function).parameters.values()]

    @intrinsic
    def call(typing: Any, arguments: Any) -> Any:
        callee = typing.resolve_value_type(function)
        signature = callee.get_call_type(typing, tuple(kinds), {})

        def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
            values = _Reader(context, builder).items(given[0], kinds)
            result = context.get_function(callee, signature)(builder, values)
            if signature.return_type == types.none:
                return context.get_constant(types.float64, 0.0)
            return context.cast(builder, result, signature.return_type, types.float64)

        return types.float64(arguments), generate

    return call


def _numba_type(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        _, element, dimensions = get_args(annotation)
        return types.Array(getattr(types, element), dimensions, "C")
    if issubclass(annotation, tuple):
        fields = types.BaseTuple.from_types([_numba_type(a) for a in annotation.__annotations__.values()], annotation)
        return Record(fields) if len(fields) > _LONGEST_COPIED else fields
    return {float: types.float64, int: types.intp, bool: types.boolean}[annotation]


class _Reader:
    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder
        self.view = cgutils.alloca_once(builder, _BUFFER)

    def items(self, sequence: Any, kinds: Any) -> list[Any]:
        values = []
        for place, kind in enumerate(kinds):
            item = self._python("PyTuple_GetItem", _POINTER, sequence, _SIZE(place))
            self._leave_if(cgutils.is_null(self.builder, item))
            values.append(self._value(item, kind))
        return values

    def _value(self, item: Any, kind: Any) -> Any:
        if isinstance(kind, types.Array):
            return self._array(item, kind)
        if isinstance(kind, Record):
            return cgutils.alloca_once_value(self.builder, self._value(item, kind.fields))
        if isinstance(kind, types.BaseTuple):
            return self.context.make_tuple(self.builder, kind, self.items(item, list(kind)))
        number = self._python("PyFloat_AsDouble", ir.DoubleType(), item)
        self._leave_if(cgutils.is_not_null(self.builder, self._python("PyErr_Occurred", _POINTER)))
        return self.context.cast(self.builder, number, types.float64, kind)

    def _array(self, item: Any, kind: Any) -> Any:
        builder, element = self.builder, np.dtype(str(kind.dtype))
        view = builder.bitcast(self.view, _POINTER)
        failed = self._python("PyObject_GetBuffer", _INT, item, view, _INT(_C_ORDER_WITH_FORMAT))
        self._leave_if(builder.icmp_signed("!=", failed, _INT(0)))
        letter = builder.load(self._field(_FORMAT))
        fits = cgutils.false_bit
        for allowed in _FORMATS[element.kind]:
            fits = builder.or_(fits, builder.icmp_signed("==", letter, letter.type(ord(allowed))))
        for field, wanted in ((_ITEM_SIZE, _SIZE(element.itemsize)), (_DIMENSIONS, _INT(kind.ndim))):
            fits = builder.and_(fits, builder.icmp_signed("==", self._field(field), wanted))
        with builder.if_then(builder.not_(fits), likely=False):
            self._python("PyBuffer_Release", ir.VoidType(), view)
            self._python("PyErr_BadArgument", _INT)
            self._leave()
        shape = [builder.load(builder.gep(self._field(_SHAPE), [_SIZE(k)])) for k in range(kind.ndim)]
        strides = [_SIZE(element.itemsize)]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = self.context.make_array(kind)(self.context, builder)
        data = builder.bitcast(self._field(_DATA), array.data.type)
        self.context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
        self._python("PyBuffer_Release", ir.VoidType(), view)  # the caller's tuple keeps the array alive
        return array._getvalue()

    def _field(self, field: int) -> Any:
        return self.builder.load(cgutils.gep_inbounds(self.builder, self.view, 0, field))

    def _python(self, name: str, result: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, signature, name), arguments)

    def _leave_if(self, condition: Any) -> None:
        with self.builder.if_then(condition, likely=False):
            self._leave()

    def _leave(self) -> None:
        """With Python's exception set, which ctypes then raises."""
        self.context.call_conv.return_value(self.builder, ir.DoubleType()(0.0))
