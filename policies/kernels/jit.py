"""The ways in which this project compiles a function."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba

from policies.kernels.fragments import fragment

Function = TypeVar("Function", bound=Callable[..., object])

_PLAIN = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the interpreter lock."""
    return cast(Function, numba.njit(cache=True, nogil=True)(function))


def inner(function: Function) -> Function:
    """A kernel that only kernels call. It may not allocate, and so counts no references."""
    return cast(Function, fragment(function, forceinline=False, **_PLAIN))


def inline(function: Function) -> Function:
    """An inner kernel so small or so hot that it is copied into its callers."""
    return cast(Function, fragment(function, forceinline=True, **_PLAIN))


def entry(function: Function) -> Function:
    """A kernel that Python calls, and that calls inner kernels of other files.

    numba renews its cache only when the function's own file changes. So the cached code is named
    after every source in the function's folder and in this one.
    """
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    return cast(Function, numba.njit(cache=True, nogil=True, **_PLAIN)(function))


@cache
def _digest(folder: Path) -> str:
    sources = sorted(folder.glob("*.py")) + sorted(Path(__file__).parent.glob("*.py"))
    return f"{zlib.crc32(b''.join(source.read_bytes() for source in sources)):08x}"
