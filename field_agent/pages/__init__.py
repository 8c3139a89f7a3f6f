"""The phone pages."""

from flask import Flask

from field_agent.agent import Agent
from field_agent.pages import context, kilns, lab, sampling
from shared import web


def make_app(agent: Agent) -> Flask:
    app = web.make_app("field_agent", agent.home.key.derived_secret("session"))
    context.install(app, agent)
    for module in (sampling, kilns, lab):
        app.register_blueprint(module.pages)
    return app
