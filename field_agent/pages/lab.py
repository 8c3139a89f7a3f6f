"""Joining a lab, and syncing with it."""

from flask import Blueprint, flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from field_agent import sync
from field_agent.pages.context import agent, db
from shared.i18n import _
from shared.signing import fingerprint
from shared.web import field, refusals_shown

pages = Blueprint("lab", __name__)


@pages.get("/sync")
def show() -> str:
    lab = sync.lab(db())
    return render_template(
        "sync.html", lab=lab, lab_key=lab and fingerprint(lab.key), status=sync.status_text(db()), agent=agent()
    )


@pages.post("/sync")
def send() -> ResponseReturnValue:
    with refusals_shown():
        flash(_("Batches delivered: {count}", count=sync.send(db(), agent().home)), "success")
        return redirect(url_for(".show"))
    return show()


@pages.post("/enrol")
def enrol() -> ResponseReturnValue:
    with refusals_shown():
        sync.enrol(db(), agent().home, field("url"), field("code"))
        return redirect(url_for(".show"))
    return show()
