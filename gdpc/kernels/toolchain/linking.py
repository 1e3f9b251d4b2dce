"""Finds the machine code of the kernels and links it, which takes a tenth as long as starting Numba."""

import ctypes
import functools
import os
import sys
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from gdpc.cache import cache_directory, read_cached, write_cached
from gdpc.interrupts import is_interrupted
from gdpc.ir.source import GdpcError
from gdpc.kernels.toolchain.units import ROOT, UNITS, source_of, unit_of

BUILT = Path(__file__).parents[1] / "built"
PYTHON_FUNCTIONS = (
    "PyBuffer_Release",
    "PyErr_Occurred",
    "PyErr_BadArgument",
    "PyFloat_AsDouble",
    "PyObject_GetBuffer",
    "PyTuple_GetItem",
)
# Two threads must not link a unit each: the code of one would be freed while it is in use.
_lock = threading.RLock()
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """It returns a number, a truth value or nothing. `__wrapped__` runs it in the interpreter, for debugging."""
    convert = function.__annotations__["return"] or float
    unit = unit_of(function.__module__)
    native: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal native
        if native is None:
            with _lock:
                address = _linked(unit).get_function_address(symbol_of(function))
            native = ctypes.PYFUNCTYPE(ctypes.c_double, ctypes.py_object)(address)
        return convert(native(arguments))

    return cast(_Function, call)


def symbol_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}".replace(".", "_")


@functools.cache
def find_all() -> None:
    """For before a clock starts, since a checkout whose kernels were edited compiles them here."""
    with _lock:
        for unit in UNITS:
            _found(unit)


def target_machine() -> Any:
    """For any processor of this kind, so that all of them round alike."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=3, jit=True)


@functools.cache
def platform_name() -> str:
    """LLVM's whole triple would also name the vendor of llvmlite and the version of macOS, which do not matter."""
    return f"{str(target_machine().triple).partition('-')[0]}-{sys.platform}"


def machine_code(unit: str, folders: list[Path]) -> bytes:
    """From the first folder that has it. Otherwise it is compiled, and kept in the first that can be written."""
    platform = platform_name()
    source = platform.encode() + source_of(unit)
    # The user's cache may serve several versions at once.
    names = [f"{unit}-{platform}{'' if folder == BUILT else f'-{zlib.crc32(source):08x}'}.o" for folder in folders]
    for folder, name in zip(folders, names, strict=True):
        if code := read_cached(folder / name, source, is_private=folder != BUILT):
            return code
    code = _compiled(unit)
    for folder, name in zip(folders, names, strict=True):
        if write_cached(folder / name, source, code, is_private=folder != BUILT):
            return code
    import logging

    message = "warning: each run compiles the unit %s again, since none of these can be written: %s"
    logging.getLogger("gdpc").warning(message, unit, ", ".join(map(str, folders)))
    return code


def _compiled(unit: str) -> bytes:
    """In a process of its own, where Numba can be told not to optimise each function again and again."""
    import subprocess
    from importlib.util import find_spec

    if find_spec("numba") is None:
        message = f"the machine code of gdpc's unit {unit} is missing, damaged or out of date"
        raise GdpcError(message, hint='install gdpc again, or with the extra "kernels", which lets it compile its own')
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])}
    command = [sys.executable, "-P", "-m", "gdpc.kernels.toolchain.compiling", unit]
    finished = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if finished.returncode and is_interrupted():  # Ctrl-C has reached the compiler too
        raise KeyboardInterrupt
    if finished.returncode:
        raise RuntimeError(f"the unit {unit} did not compile:\n{finished.stderr.decode(errors='replace')}")
    return finished.stdout


@functools.cache
def _found(unit: str) -> bytes:
    return machine_code(unit, [BUILT, *filter(None, [cache_directory()])])


@functools.cache
def _linked(unit: str) -> Any:
    import llvmlite.binding as llvm

    for name in PYTHON_FUNCTIONS:
        llvm.add_symbol(name, ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(_found(unit)))
    engine.finalize_object()
    return engine
