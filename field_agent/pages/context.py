"""What every page has: the agent, its journal, and the top bar."""

from dataclasses import dataclass
from typing import cast

from flask import Flask, current_app, g, render_template, session

from field_agent import outbox
from field_agent.agent import Agent
from shared.database import Database, connect
from shared.errors import Refusal
from shared.records import Position
from shared.web import field


@dataclass(frozen=True)
class Bar:
    position: Position | None
    no_position: str
    backlog: outbox.Backlog
    write_failure: str


def agent() -> Agent:
    return cast(Agent, current_app.extensions["agent"])


def db() -> Database:
    if "db" not in g:
        g.db = connect(agent().home.journal_path)
    return cast(Database, g.db)


def person() -> str:
    """The name in the form, which this phone then remembers."""
    session.permanent = True
    session["person"] = field("person")[:200]
    return field("person")


def _bar() -> Bar:
    position, problem = None, ""
    try:
        position = agent().receiver.position()
    except Refusal as refusal:
        problem = str(refusal)
    return Bar(position, problem, outbox.backlog(db()), agent().recorder.failure)


def install(app: Flask, running: Agent) -> None:
    app.extensions["agent"] = running
    app.jinja_env.globals["bar"] = _bar
    app.add_url_rule("/live/bar", "bar", lambda: render_template("bar.html"))

    @app.teardown_appcontext
    def close(_error: BaseException | None) -> None:
        if "db" in g:
            g.pop("db").close()
