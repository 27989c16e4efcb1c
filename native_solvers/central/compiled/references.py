"""Lets kernels hand each other a named tuple of arrays as one pointer. Importing this imports numba.

numba passes a tuple field by field, and an array as seven numbers. With twenty arrays, that doubles the time to
compile, and makes a call slower than most of our kernels.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

Bundle = TypeVar("Bundle")


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"Reference({bundle.instance_class.__name__})")


extending.register_model(_Reference)(extending.models.OpaqueModel)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.bundle[reference.bundle.fields.index(name)]


def _load_field(context: Any, builder: Any, reference: _Reference, value: Any, name: str) -> Any:
    bundle = builder.bitcast(value, context.get_value_type(reference.bundle).as_pointer())
    return builder.load(cgutils.gep_inbounds(builder, bundle, 0, reference.bundle.fields.index(name)))


def _on_the_stack(_: Any, bundle: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return _Reference(bundle)(bundle), store


extending.infer_getattr(_Fields)
extending.lower_getattr_generic(_Reference)(_load_field)

if TYPE_CHECKING:

    def by_reference(bundle: Bundle) -> Bundle:
        """It lasts until the kernel that made it returns."""

else:
    by_reference = extending.intrinsic(_on_the_stack)
