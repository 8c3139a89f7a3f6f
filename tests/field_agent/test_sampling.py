import time

import pytest

from field_agent import journal
from field_agent.agent import Agent
from field_agent.config import Config
from field_agent.journal import Home
from field_agent.pages import make_app
from firmware_bridge.protocols.nmea import Fix
from shared import ids
from shared.messages import PlannedRound, PlannedStratum
from shared.records import CompositeTagged
from tests.world import post

SITE = "/point?round=r&stratum=s"


def fix(hdop=1.0):
    return Fix(24.9372, 121.7113, None, 1, hdop, None, ("$GNGGA,made-up",))


@pytest.fixture
def agent(tmp_path):
    agent = Agent(Home.at(tmp_path, create=True), Config())
    with agent.home.journal() as db:
        strata = [PlannedStratum("s", "<i>ridge</i>", ["A", "B", "C"], ["A"])]
        journal.remember(db, "plan", [PlannedRound("r", "Tea", "2026", [(0, 10), (10, 30)], strata)])
    return agent


@pytest.fixture
def phone(agent):
    return make_app(agent).test_client()


def take_position(phone, point="B", site=SITE):
    return post(phone, site, "/sync", point=point, person="A sampler")


def tags(agent):
    with agent.home.journal() as db:
        return [tag for _record, tag in journal.events(db, CompositeTagged)]


def test_a_double_tap_tags_one_composite_at_the_position_taken(agent, phone):
    assert 'value="B"' in phone.get(SITE).text
    agent.receiver.take(fix())
    draft = take_position(phone).location
    agent.receiver.take(Fix(0, 0, None, 1, 1, None, ()))
    for _tap in range(2):
        assert post(phone, draft, "/sync", cores="5", layer=["0", "1"]).status_code == 302
    [tag] = tags(agent)
    assert (tag.point, tag.position.lat, tag.position.accuracy_m) == ("B", 24.9372, 2.5)
    assert [(bag.top_cm, bag.bottom_cm) for bag in tag.bags] == [(0, 10), (10, 30)]
    assert len({ids.read_id(item.label) for item in (tag, *tag.bags)}) == 3
    assert 'value="C"' in phone.get(SITE).text


def test_a_position_outlives_a_restart(agent, phone):
    agent.receiver.take(fix())
    take_position(phone)
    page = make_app(Agent(Home.at(agent.home.folder), Config())).test_client().get("/").text
    assert "Finish point B (2026 · &lt;i&gt;ridge&lt;/i&gt;)" in page


def test_it_samples_before_it_has_ever_met_a_lab(agent, phone):
    agent.receiver.take(fix())
    post(phone, take_position(phone, site="/point").location, "/sync", cores="5", layer="0")
    assert [(tag.round, len(tag.bags)) for tag in tags(agent)] == [(None, 1)]


@pytest.mark.parametrize(
    ("given", "age_s", "point", "said"),
    [
        (None, 0, "B", "No fix yet"), (fix(), 6, "B", "6 s old"), (fix(2.4), 0, "B", "good to 6.0 m"),
        (fix(None), 0, "B", "does not say how good"), (fix(), 0, "A", "already been sampled"),
    ],
)  # fmt: skip
def test_a_position_is_refused_with_the_cause(agent, phone, monkeypatch, given, age_s, point, said):
    if given:
        agent.receiver.take(given)
    later = time.monotonic() + age_s
    monkeypatch.setattr(time, "monotonic", lambda: later)
    answer = take_position(phone, point)
    assert answer.status_code == 422
    assert said in answer.text and 'value="A sampler"' in answer.text


@pytest.mark.parametrize("fields", [{"cores": "0", "layer": "0"}, {"cores": "2.5", "layer": "0"}, {"cores": "5"}])
def test_a_bad_form_keeps_the_note_and_stores_nothing(agent, phone, fields):
    agent.receiver.take(fix())
    answer = post(phone, take_position(phone).location, "/sync", note="by the gate", **fields)
    assert (answer.status_code, tags(agent)) == (422, [])
    assert 'value="by the gate"' in answer.text


def test_a_form_from_another_site_is_refused(agent, phone):
    agent.receiver.take(fix())
    assert phone.post(SITE, data={"point": "B", "person": "x"}).status_code == 400
