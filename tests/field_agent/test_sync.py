"""The agent's side of sync, against the real lab over HTTP."""

import os
import shutil
import sqlite3
import threading

import pytest
from werkzeug.serving import make_server

from field_agent import burns, clock, outbox, readings, sampling, sync
from field_agent.journal import Home
from field_agent.readings import Arrival
from firmware_bridge.protocols.json_probes import ProbeReading
from lims.kilns import logs
from lims.sync import inbox
from shared import messages
from shared.errors import Refusal
from shared.messages import Receipt
from shared.signing import Key
from tests.processes import command
from tests.world import POSITION


@pytest.fixture
def url(world):
    server = make_server("127.0.0.1", 0, world.app)
    threading.Thread(target=server.serve_forever, args=(0.02,)).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()


class Kit:
    def __init__(self, world, folder, stack):
        self.world, self.home = world, Home.at(folder, create=True)
        self.db = stack.enter_context(self.home.journal())

    def tag(self, point):
        site = sampling.site(self.db, self.world.baseline.uid, self.world.ridge.uid)
        draft = sampling.begin(self.db, site, point, "A sampler", POSITION)
        sampling.tag(self.db, self.home, draft.uid, "5", ["0", "1"], "")

    def send(self):
        return sync.send(self.db, self.home)


@pytest.fixture
def kit(world, url, tmp_path, stack):
    result = command("field_agent", "enrol", "--data", tmp_path / "agent", "--lab", url, "--code", world.code().lower())
    assert "Joined Test lab as Kit" in result.stdout
    return Kit(world, tmp_path / "agent", stack)


def test_records_and_readings_arrive_once_over_several_batches(world, kit, monkeypatch):
    monkeypatch.setattr(outbox, "MAX_READINGS", 40)
    kit.tag("1")
    burns.start(kit.db, kit.home, "kiln", "prunings", "An operator")
    burns.end(kit.db, burns.open_burns(kit.db)["kiln"].label, "An operator")
    sent = [ProbeReading("stack", s * 10**6, None if s == 50 else s / 4, "fault" * (s == 50)) for s in range(100)]
    readings.store(kit.db, [Arrival("kiln", {"stack": "flue"}, clock.stamp(), sent)])
    assert outbox.backlog(kit.db) == outbox.Backlog(3, 100)
    assert (kit.send(), kit.send()) == (3, 0)
    [trace] = logs.traces(world.db, 1, 0, 10**9)
    assert (trace.role, trace.readings) == ("flue", [(r.own_time_us, r.value_c, r.flag) for r in sent])
    assert (world.count("samples"), world.count("burns WHERE end_us"), world.count("inbox")) == (2, 1, 0)
    assert "The lab has everything" in command("field_agent", "status", "--data", kit.home.folder).stdout


def test_a_lost_receipt_means_sending_again_and_doubles_nothing(world, kit, monkeypatch):
    post = sync._post

    def lose_the_answer(url, action, body):
        answer = post(url, action, body)
        if action == "batches":
            raise sync.Unreachable("cut")
        return answer

    kit.tag("1")
    with monkeypatch.context() as patch, pytest.raises(sync.Unreachable):
        patch.setattr(sync, "_post", lose_the_answer)
        kit.send()
    assert (world.count("samples"), outbox.backlog(kit.db).records) == (2, 1)
    assert "could not be reached" in sync.status_text(kit.db)
    assert kit.send() == 1
    assert (world.count("samples"), outbox.backlog(kit.db).records) == (2, 0)


def test_a_receipt_from_anyone_but_the_lab_is_no_delivery(kit, monkeypatch):
    post = sync._post

    def sign_with_another_key(url, action, body):
        answer = post(url, action, body)
        return messages.write(Key(os.urandom(32)), messages.read(Receipt, answer)) if action == "batches" else answer

    monkeypatch.setattr(sync, "_post", sign_with_another_key)
    kit.tag("1")
    with pytest.raises(Refusal, match="signature"):
        kit.send()
    assert outbox.backlog(kit.db).records == 1


def test_a_lab_restored_from_a_backup_gets_everything_again(world, kit):
    backup = sqlite3.connect(":memory:")
    for point in range(1, 8):
        kit.tag(str(point))
        kit.send()
        if point == 2:
            world.db.backup(backup)
    backup.backup(world.db)
    assert world.count("composites") == 2
    kit.send()
    assert (world.count("composites"), world.count("inbox")) == (7, 0)


def test_a_cloned_card_is_kept_and_put_to_a_person(world, kit, tmp_path, stack):
    kit.tag("1")
    clone = Kit(world, shutil.copytree(kit.home.folder, tmp_path / "clone"), stack)
    for one, point in ((kit, "2"), (clone, "3")):
        one.tag(point)
        one.send()
    [twin] = inbox.waiting(world.db)
    assert ("cloned" in twin.cause, world.count("batches"), world.count("composites")) == (True, 2, 2)
    inbox.take_in(world.db, world.manager, twin.id, "The spare card")
    [reused] = inbox.waiting(world.db)
    assert (reused.tag.point, reused.cause) == ("3", "One of its IDs is already in use.")


def test_a_used_code_is_refused_in_plain_words(world, url, tmp_path):
    code = world.code()
    first, second = (
        command("field_agent", "enrol", "--data", tmp_path / name, "--lab", url, "--code", code) for name in "ab"
    )
    assert (first.returncode, second.returncode) == (0, 1)
    assert "wrong, used or out of date" in second.stderr
