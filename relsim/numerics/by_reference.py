"""Passing a named tuple of arrays between numba functions as one pointer.

numba passes a tuple field by field, seven words for each array. With a dozen arrays and calls
several deep, that code takes minutes to compile and much of the time to run.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _ReferenceType(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "reference", (self.target,)


@register_model(_ReferenceType)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _ReferenceType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceAttributes(AttributeTemplate):  # type: ignore[misc]
    key = _ReferenceType

    def generic_resolve(self, kind: _ReferenceType, field: str) -> Any:
        return kind.target[kind.target.fields.index(field)]


@lower_getattr_generic(_ReferenceType)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, kind: _ReferenceType, pointer: Any, field: str) -> Any:
    place = kind.target.fields.index(field)
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))
    return impl_ret_borrowed(context, builder, kind.target[place], value)


@intrinsic  # type: ignore[untyped-decorator]
def _reference(typing: Any, target: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _ReferenceType(target)(target), build


by_reference: Callable[[Any], Any] = _reference
"""Within a kernel: a tuple's fields, for as long as the calling function runs."""
