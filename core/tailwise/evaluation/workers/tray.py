"""Shared memory in which a local worker hands back its arrays.

A pipe moves 64 kB at a time and wakes both processes for each, which for a cheap model costs a
third as much as the runs themselves.
"""

import mmap
import os
import pickle
import sys
from typing import Any

import attrs

_BYTES = 16 * 2**20


@attrs.frozen
class OnTray:
    """A pickle whose arrays lie on the tray, one after another."""

    skeleton: bytes
    sizes: list[int]


class Tray:
    """Memory with no name, which is freed however its processes end. Only Linux has it."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._memory = mmap.mmap(descriptor, _BYTES)

    @classmethod
    def new(cls) -> "Tray | None":
        if sys.platform != "linux":
            return None
        try:
            os.ftruncate(descriptor := os.memfd_create("tailwise"), _BYTES)
            return cls(descriptor)
        except (OSError, AttributeError):
            return None

    @classmethod
    def at(cls, address: str | None) -> "Tray | None":
        try:
            return None if address is None else cls(os.open(address, os.O_RDWR))
        except OSError:
            return None

    @property
    def address(self) -> str:
        return f"/proc/{os.getpid()}/fd/{self._descriptor}"

    def put(self, result: Any) -> OnTray:
        sizes: list[int] = []
        self._memory.seek(0)

        def stays_in_pickle(buffer: pickle.PickleBuffer) -> bool:
            if self._memory.tell() + buffer.raw().nbytes > _BYTES:
                return True
            sizes.append(self._memory.write(buffer.raw()))
            return False

        return OnTray(pickle.dumps(result, 5, buffer_callback=stays_in_pickle), sizes)

    def take(self, result: OnTray) -> Any:
        """A copy, so that the tray is free for the next task."""
        buffers, start = [], 0
        with memoryview(self._memory) as view:
            for size in result.sizes:
                buffers.append(bytearray(view[start : start + size]))
                start += size
        return pickle.loads(result.skeleton, buffers=buffers)

    def close(self) -> None:
        self._memory.close()
        os.close(self._descriptor)
