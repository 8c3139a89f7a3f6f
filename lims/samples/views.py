from flask import Blueprint, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from lims.accounts.session import me
from lims.samples import custody, samples
from lims.web import db, paged
from shared.i18n import _
from shared.web import field, refusals_shown

pages = Blueprint("samples", __name__, template_folder="templates", static_folder="static", url_prefix="/samples")


@pages.get("")
def index() -> ResponseReturnValue:
    if code := request.args.get("code"):
        with refusals_shown():
            return redirect(url_for("accounting.sample", sample_id=custody.scanned(db(), code).id))
    return render_template("samples.html", page=paged(lambda limit, offset: samples.latest(db(), limit, offset)))


@pages.route("/receive", methods=["GET", "POST"])
def receive() -> ResponseReturnValue:
    me().require("technician")
    if request.method == "POST":
        with refusals_shown():
            sample = custody.receive(db(), me(), field("code"), field("place"), field("note"))
            session["place"] = field("place").strip()[:120]
            flash(_("Received {label}: {origin}", label=sample.label, origin=sample.origin), "success")
            return redirect(url_for(".receive"))
    return render_template("receive.html", expected=samples.expected(db()))
