"""What a transport tells its owner about the connection."""

import threading


class Link:
    def __init__(self) -> None:
        self.connected = False
        self.cause = ""  # the system's own words, when it is down
        self.tried = threading.Event()

    def up(self) -> None:
        self.connected, self.cause = True, ""
        self.tried.set()

    def down(self, cause: object) -> None:
        self.connected, self.cause = False, str(cause)
        self.tried.set()
