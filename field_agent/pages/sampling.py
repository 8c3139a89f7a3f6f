"""The sampler's screens: choose a stratum, take the position, tag the bags."""

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from field_agent import journal, outbox, sampling
from field_agent.pages.context import agent, db, person
from shared.records import CompositeTagged
from shared.web import field, refusals_shown

pages = Blueprint("sampling", __name__)


@pages.get("/")
def choose() -> str:
    tagged = journal.events(db(), CompositeTagged)[::-1][:50]
    plan = journal.plan(db())
    return render_template(
        "choose.html",
        plan=plan,
        strata={stratum.uid: stratum.name for planned in plan for stratum in planned.strata},
        drafts=sampling.drafts(db()),
        tagged=tagged,
        delivered=outbox.delivered(db())[0],
    )


@pages.route("/point", methods=["GET", "POST"])
def point() -> ResponseReturnValue:
    site = sampling.site(db(), request.args.get("round"), request.args.get("stratum"))
    if request.method == "POST":
        with refusals_shown():
            draft = sampling.begin(db(), site, field("point"), person(), agent().receiver.position())
            return redirect(url_for(".composite", uid=draft.uid))
    return render_template("point.html", site=site)


@pages.get("/live/position")
def position() -> str:
    return render_template("position.html")


@pages.route("/composites/<uid>", methods=["GET", "POST"])
def composite(uid: str) -> ResponseReturnValue:
    if request.method == "POST":
        with refusals_shown():
            sampling.tag(db(), agent().home, uid, field("cores"), request.form.getlist("layer"), field("note"))
            return redirect(url_for(".composite", uid=uid))
    if (record := journal.record(db(), uid)) is None:
        return render_template("draft.html", draft=sampling.draft(db(), uid), advised_cores=sampling.ADVISED_CORES)
    if not isinstance(record.event, CompositeTagged):
        abort(404)
    return render_template("tagged.html", tag=record.event)


@pages.post("/composites/<uid>/discard")
def discard(uid: str) -> ResponseReturnValue:
    sampling.discard(db(), uid)
    return redirect(url_for(".choose"))
