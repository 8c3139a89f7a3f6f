"""The real commands, as processes."""

import csv
import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager


def command(package, *arguments, **more):
    line = [sys.executable, "-m", package, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=180, **more)


@contextmanager
def started(package, *arguments):
    with subprocess.Popen(
        [sys.executable, "-m", package, *map(str, arguments)], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def serving(package, folder, port=0):
    with started(package, "serve" if package == "lims" else "run", "--data", folder, "--port", port) as process:
        word, process.url = process.stdout.readline().split()
        assert word == "ready"
        yield process


@contextmanager
def repeating(action, every_s=0.05):
    stopping = threading.Event()

    def loop():
        while not stopping.wait(every_s):
            action()

    thread = threading.Thread(target=loop)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def configure(folder, *sources):
    folder.mkdir(exist_ok=True)
    tables = ("[[source]]\n" + "".join(f"{k} = {json.dumps(str(v))}\n" for k, v in one.items()) for one in sources)
    (folder / "config.toml").write_text("sync_every_s = 3600\n" + "".join(tables))
    return folder


def exported(folder):
    return list(csv.DictReader(command("field_agent", "export", "readings", "--data", folder).stdout.splitlines()))


def eventually(check):
    deadline = time.monotonic() + 30
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result
