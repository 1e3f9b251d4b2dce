"""Passes a long named tuple by reference. Numba would copy every array's description at every call."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model


class Record(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"{fields.instance_class.__module__}.{fields.instance_class.__name__}")


@register_model(Record)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, record: Record) -> None:
        super().__init__(manager, record, manager.lookup(record.fields).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return record.fields[record.fields.fields.index(name)]


@lower_getattr_generic(Record)
def _read_field(context: Any, builder: Any, record: Record, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, record.fields.fields.index(name)))
