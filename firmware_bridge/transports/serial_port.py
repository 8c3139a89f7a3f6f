"""A serial port that is opened again after any error."""

import threading
from collections.abc import Callable

import serial

from firmware_bridge.transports.link import Link

QUIET_S = 1.0
_RETRY_S = 0.5

# Takes bytes as they come, and b"" after each quiet second.
Listener = Callable[[bytes], None]


class SerialTransport:
    def __init__(self, path: str, baud: int, new_listener: Callable[[], Listener]) -> None:
        """Each opening gets a new listener, so that half a line never joins what comes after a replug."""
        self.link = Link()
        self._path, self._baud, self._new_listener = path, baud, new_listener
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=path, daemon=True)
        self._port: serial.Serial | None = None

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if port := self._port:
            port.cancel_read()
        self._thread.join(2 * QUIET_S)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with serial.Serial(self._path, self._baud, timeout=QUIET_S, exclusive=True) as port:
                    self._port = port
                    listener = self._new_listener()
                    self.link.up()
                    while not self._stopping.is_set():
                        listener(port.read(port.in_waiting or 1))
            except Exception as error:  # drivers raise termios.error and ValueError too, and logging must go on
                self.link.down(error)
                self._stopping.wait(_RETRY_S)
