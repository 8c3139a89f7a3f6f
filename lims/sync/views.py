from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from lims.accounts.session import me
from lims.projects import land, projects, rounds
from lims.samples.composites import Placement
from lims.sync import inbox
from lims.web import db, paged
from shared import typed
from shared.i18n import _
from shared.web import field, refusals_shown

pages = Blueprint("inbox", __name__, template_folder="templates", url_prefix="/inbox")


@pages.get("")
def index() -> str:
    return render_template(
        "inbox.html", page=paged(lambda limit, offset: inbox.latest(db(), limit, offset)), STATES=inbox.STATES
    )


@pages.route("/<int:item_id>", methods=["GET", "POST"])
def show(item_id: int) -> ResponseReturnValue:
    if request.method == "POST":
        with refusals_shown():
            me().require("manager")
            if "aside" in request.form:
                inbox.set_aside(db(), me(), item_id, field("reason"))
            elif composite_id := inbox.take_in(db(), me(), item_id, field("reason"), _placement()):
                return redirect(url_for("accounting.composite", composite_id=composite_id))
            return redirect(url_for(".index"))
    sites = [
        (f"{one.uid} {stratum.uid}", f"{project.name} · {one.name} · {stratum.name}")
        for project in projects.every(db())
        for one in rounds.of_project(db(), project.id)
        for stratum in land.strata(db(), project.id)
    ]
    return render_template("inbox_item.html", item=inbox.get(db(), item_id), sites=sites, STATES=inbox.STATES)


def _placement() -> Placement | None:
    if "site" not in request.form:
        return None
    round_uid, _space, stratum_uid = field("site").partition(" ")
    return Placement(
        round_uid, stratum_uid, typed.name(typed.folded(field("point")), _("Point")), "new_labels" in request.form
    )
