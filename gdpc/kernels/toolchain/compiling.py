"""Turns a unit of kernels into an object file that needs nothing of Numba to run."""

import importlib
import inspect
import sys
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.extending import overload

from gdpc.kernels.toolchain.linking import symbol_of, target_machine
from gdpc.kernels.toolchain.units import modules_of
from gdpc.kernels.toolchain.unpacking import caller_of

_OPTIONS = {"error_model": "numpy", "_nrt": False}  # division by zero gives infinity, and nothing is allocated
# In place of Numba's own wrapper, which reports errors through its run-time library.
_ENTRY = """
declare i32 @"{inner}"(ptr, ptr, ptr)
declare i32 @PyErr_BadArgument()
define double @{name}(ptr %arguments) {{
  %result = alloca double
  %exception = alloca ptr
  %status = call i32 @"{inner}"(ptr %result, ptr %exception, ptr %arguments)
  switch i32 %status, label %raised [i32 0, label %returned]
returned:
  %value = load double, ptr %result
  ret double %value
raised:
  call i32 @PyErr_BadArgument()
  ret double 0.0
}}
"""


def compile_unit(unit: str) -> bytes:
    kernels = _register(modules_of(unit))
    module = llvm.parse_assembly("")
    for function in kernels:
        module.link_in(_entry(function))
    entries = set(map(symbol_of, kernels))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in entries:
            value.linkage = "internal"
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    if needed := [f.name for f in module.functions if f.is_declaration and f.name.startswith(("numba_", "NRT_"))]:
        raise RuntimeError(f"a function of the unit {unit} needs Numba to run: {', '.join(needed)}")
    return bytes(machine.emit_object(module))


def _register(modules: list[str]) -> list[Callable[..., Any]]:
    """Lets compiled code call the functions of these modules, and no others. Gives the kernels among them."""
    kernels, bodies = [], {}
    for name in modules:
        for _, function in inspect.getmembers(importlib.import_module(name), inspect.isfunction):
            if function.__module__ != name:
                continue
            plain = inspect.unwrap(function)
            kernels += [plain] if plain is not function else []
            bodies[plain] = plain.generated() if hasattr(plain, "generated") else plain
            cases = filter(callable, getattr(plain, "cases", {}).values())
            bodies |= {case: case for case in cases if case.__module__ in modules}
    for function, body in bodies.items():
        _implement(function, body)
    return kernels


def _implement(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    overload(function, jit_options={"no_cfunc_wrapper": True, **_OPTIONS}, strict=False)(lambda *_: body)


def _entry(function: Callable[..., Any]) -> Any:
    """A module with a C function that takes the tuple of Python arguments."""
    call = caller_of(function)
    compiled = numba.cfunc(numba.float64(numba.types.voidptr), **_OPTIONS)(lambda arguments: call(arguments))
    module = llvm.parse_assembly(compiled.inspect_llvm())
    names = {"name": symbol_of(function), "inner": compiled.native_name.removeprefix("cfunc.")}
    module.link_in(llvm.parse_assembly(_ENTRY.format(**names)))
    return module


if __name__ == "__main__":
    sys.stdout.buffer.write(compile_unit(sys.argv[1]))
