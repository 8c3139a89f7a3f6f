"""The one thread that writes readings: it commits whatever has queued, and only then acknowledges."""

import logging
import queue
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from field_agent import readings
from field_agent.journal import Home
from field_agent.readings import Arrival
from shared.database import Database

_MOST_AT_ONCE = 2000
_Item = tuple[Arrival, Callable[[], object] | None]


class Recorder:
    def __init__(self, home: Home) -> None:
        self.failure = ""
        self._home = home
        self._queue: queue.Queue[_Item | None] = queue.Queue(maxsize=50_000)
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Write what has queued, unless the disk will not take it."""
        with suppress(queue.Full):
            self._queue.put(None, timeout=5)
        self._thread.join(10)

    def submit(self, arrival: Arrival, acknowledge: Callable[[], object] | None = None) -> None:
        self._queue.put((arrival, acknowledge))

    def _run(self) -> None:
        with self._home.journal() as db:
            while True:
                taken = [self._queue.get()]
                while len(taken) < _MOST_AT_ONCE and not self._queue.empty():
                    taken.append(self._queue.get())
                items = [item for item in taken if item]
                self._commit(db, [arrival for arrival, _acknowledge in items])
                for _arrival, acknowledge in items:
                    if acknowledge:
                        acknowledge()
                if len(items) < len(taken):
                    return

    def _commit(self, db: Database, arrivals: list[Arrival]) -> None:
        while True:
            try:
                readings.store(db, arrivals)
            except sqlite3.Error as error:
                if not self.failure:
                    logging.error("%s: %s", self._home.journal_path, error)
                self.failure = str(error)
                time.sleep(1)
            else:
                self.failure = ""
                return
