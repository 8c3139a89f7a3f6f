"""Whole lines from a byte stream."""

import re

MAX_LINE_BYTES = 4096


class LineSplitter:
    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[bytes]:
        *lines, rest = re.split(rb"[\r\n]", self._pending + data)
        if len(rest) > MAX_LINE_BYTES:
            # A babbling device must not fill the memory. The head goes out, to be counted as garbled.
            lines.append(rest[: -MAX_LINE_BYTES // 2])
            rest = rest[-MAX_LINE_BYTES // 2 :]
        self._pending = rest
        return [line for line in lines if line.strip()]
