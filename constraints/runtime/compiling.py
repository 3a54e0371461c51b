"""Has Numba turn a kernel into machine code that stands alone, so that later runs need not import Numba."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, register_jitable

from constraints.runtime import machine_code
from constraints.runtime.calling import Kinds

# With no allocation there is no need for reference counts, which would dominate the inner loops. NumPy's model of
# errors takes away the test for division by zero, which would call on Python.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def compiled(
    source: Callable[..., Any], kinds: Kinds, args: tuple[Any, ...], helpers: list[Callable[..., Any]], born: float
) -> Callable[..., Any] | None:
    """The kernel, ready to call, or None if Numba is switched off. Empties `helpers`, which kernels may call."""
    if numba.config.DISABLE_JIT:
        return None
    while helpers:
        register_jitable(forceinline=True, **_OPTIONS)(helpers.pop())
    if code := _standing_alone(_entry(source, kinds)):
        machine_code.Slot(source, kinds, born).store(code)
        return machine_code.loaded(source, code)
    # Code that may raise, as it may under NUMBA_BOUNDSCHECK, needs Numba at hand and so lasts only for this run.
    dispatcher: Callable[..., Any] = numba.njit(nogil=True, **_OPTIONS)(source)
    dispatcher.compile(tuple(map(numba.typeof, args)))  # type: ignore[attr-defined]
    return dispatcher


def _entry(source: Callable[..., Any], kinds: Kinds) -> Any:
    """A C function that reads the row of words and calls the kernel."""
    kernel, row = register_jitable(forceinline=True, **_OPTIONS)(source), types.CPointer(types.intp)

    def typed(_: object, words: Any) -> tuple[Any, Callable[..., Any]]:
        def emit(context: Any, builder: Any, signature: Any, args: list[Any]) -> Any:
            loads = (builder.load(builder.gep(args[0], [context.get_constant(types.intp, i)])) for i in count())
            return _read(context, builder, signature.return_type, loads)

        return _type_of(kinds)(words), emit

    arguments = intrinsic(typed)

    def giving(words: Any) -> Any:
        return kernel(*arguments(words))

    def doing(words: Any) -> int:
        kernel(*arguments(words))
        return 0

    return numba.cfunc(types.intp(row), **_OPTIONS)(giving if machine_code.result_type(source) else doing)


def _type_of(kinds: Kinds) -> Any:
    if isinstance(kinds, tuple):
        return types.BaseTuple.from_types(list(map(_type_of, kinds[1:])), kinds[0])
    return {"bool": types.boolean, "int": types.intp}.get(kinds) or numba.from_dtype(np.dtype(kinds))[::1]


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Emits the code that makes a value from the next words, in the order in which `words_of` gives them."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, member, words) for member in kind])
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(words), types.intp, kind)
    array = context.make_array(kind)(context, builder)
    data, length = builder.inttoptr(next(words), array.data.type), next(words)
    step = context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    context.populate_array(array, data=data, shape=[length], strides=[step], itemsize=step, meminfo=None)
    return array._getvalue()


def _standing_alone(entry: Any) -> bytes | None:
    """The function as an object file, or None if it calls on anything outside itself."""
    with llvm.create_context() as context, llvm.parse_assembly(entry.inspect_llvm(), context) as module:
        module.get_function(entry.native_name).name = machine_code.ENTRY
        for each in (*module.functions, *module.global_variables):
            if not each.is_declaration and each.name != machine_code.ENTRY:
                each.linkage = "internal"
        machine = machine_code.target_machine()
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
        builder.getModulePassManager().run(module, builder)
        symbols = (*module.functions, *module.global_variables)
        if any(each.is_declaration and not each.name.startswith("llvm.") for each in symbols):
            return None
        return bytes(machine.emit_object(module))
