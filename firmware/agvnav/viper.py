"""The names that viper code is written in, on either interpreter.

MicroPython's compiler recognises `const`, `@micropython.viper` and the pointer types by their
spelling and never looks them up, so there they only have to be importable. On CPython a pointer
is the buffer itself, which adds the bounds and range checks that viper leaves out.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    _Function = TypeVar("_Function")

    # Each is both a cast and a parameter's type, and takes any buffer.
    ptr8: Any
    ptr16: Any
    ptr32: Any

if TYPE_CHECKING or sys.implementation.name != "micropython":

    class micropython:  # noqa: N801
        @staticmethod
        def viper(function: "_Function") -> "_Function":
            return function

    def const(value: int) -> int:
        return value

    def _itself(buffer: object) -> object:
        return buffer

    def _words(buffer: object) -> object:
        # Unsigned, because a negative word reads back differently on 32 and 64 bits.
        return memoryview(buffer).cast("I") if isinstance(buffer, bytearray) else buffer

    ptr8 = ptr16 = _itself
    ptr32 = _words

else:
    micropython = const = ptr8 = ptr16 = ptr32 = None

__all__ = ("const", "micropython", "ptr8", "ptr16", "ptr32")
