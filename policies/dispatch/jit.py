"""Compiling a policy that is built on the dispatcher."""

import zlib
from pathlib import Path

from policies.kernels.jit import Function, entry


def dispatching(function: Function) -> Function:
    """An entry kernel in another folder, whose cached code is renewed with the dispatcher's too."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    return entry(function)
