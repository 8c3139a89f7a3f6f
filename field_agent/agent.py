"""The running agent: its sources, its recorder and its sync loop."""

import fcntl
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from field_agent import sync
from field_agent.config import Config
from field_agent.journal import Home
from field_agent.receiver import Receiver
from field_agent.recorder import Recorder
from field_agent.sources import Source
from shared.errors import Refusal
from shared.i18n import _

_FIRST_TRY_S = 3.0


class Agent:
    def __init__(self, home: Home, config: Config) -> None:
        self.home, self.config = home, config
        self.recorder = Recorder(home)
        self.receiver = Receiver(config.position)
        self.sources = [Source(source, home.device, self.recorder, self.receiver) for source in config.source]
        self.kilns = [source for source in self.sources if source.config.format != "nmea"]
        self._stopping = threading.Event()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Enters once every source is logging or has been found absent."""
        with ExitStack() as stack:
            lock = stack.enter_context((self.home.folder / "run.lock").open("w"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise Refusal(_("An agent is already running in {folder}.", folder=self.home.folder)) from None
            self.recorder.start()
            stack.callback(self.recorder.stop)
            for source in self.sources:
                source.transport.start()
                stack.callback(source.transport.stop)
            deadline = time.monotonic() + _FIRST_TRY_S
            for source in self.sources:
                source.transport.link.tried.wait(max(deadline - time.monotonic(), 0))
            threading.Thread(target=self._keep_syncing, name="sync", daemon=True).start()
            stack.callback(self._stopping.set)
            yield

    def _keep_syncing(self) -> None:
        while not self._stopping.wait(self.config.sync_every_s):
            try:
                # A refusal is kept in the journal, where the pages and `status` show it.
                with suppress(Refusal), self.home.journal() as db:
                    sync.send(db, self.home)
            except Exception:
                logging.exception("sync")
