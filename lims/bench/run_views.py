"""One run's page: its sheet, and the steps of its review."""

from flask import Blueprint, abort, jsonify, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from lims.accounts.session import me
from lims.bench import entry, review, runs, sheet
from lims.bench.attempts import Entry
from lims.bench.lines import reported
from lims.bench.methods import KINDS, run_code
from lims.science.lab.carbon import STATUSES
from lims.web import db, row_id
from shared import typed
from shared.errors import Refusal
from shared.web import field, refusals_shown, status_of

pages = Blueprint("runs", __name__, url_prefix="/bench/runs")


@pages.app_context_processor
def names() -> dict[str, object]:
    return {
        "RUN_STATUSES": runs.STATUSES,
        "RUN_STEPS": runs.STEPS,
        "ROW_KINDS": KINDS,
        "CARBON_STATUSES": STATUSES,
        "reported": reported,
        "run_code": run_code,
    }


@pages.get("/<int:run_id>")
def show(run_id: int) -> str:
    return render_template("run.html", sheet=sheet.load(db(), run_id))


def _cell(saved: Entry | None) -> dict[str, object]:
    return {"entry": saved.id if saved else "", "filled": bool(saved and saved.value is not None)}


@pages.post("/<int:run_id>/cell")
def save_cell(run_id: int) -> ResponseReturnValue:
    """Answers with the parts of the page that a reading can change."""
    try:
        saved = entry.enter(
            db(),
            me(),
            run_id,
            row_id(field("row")),
            field("field"),
            field("value"),
            row_id(field("replaces") or "0"),
            field("reason"),
        )
    except entry.Conflict as conflict:
        return jsonify(error=str(conflict), **_cell(conflict.theirs)), 409
    except Refusal as refusal:
        return jsonify(error=str(refusal)), status_of(refusal)
    return jsonify(parts=render_template("run_parts.html", sheet=sheet.load(db(), run_id)), **_cell(saved))


@pages.post("/<int:run_id>/<step>")
def take_step(run_id: int, step: str) -> ResponseReturnValue:
    with refusals_shown():
        match step:
            case "submit":
                review.submit(db(), me(), run_id)
            case "strike":
                entry.strike(db(), me(), run_id, row_id(typed.folded(field("row"))), field("strike_reason"))
            case "cancel":
                runs.cancel(db(), me(), run_id, field("cancel_reason"))
            case "accept":
                review.accept(
                    db(), me(), run_id, row_id(field("submission")), field("check"), field("cause"), field("action")
                )
            case "approve":
                review.approve(db(), me(), run_id, row_id(field("submission")))
            case "return":
                review.send_back(db(), me(), run_id, field("return_reason"))
            case _:
                abort(404)
        return redirect(url_for(".show", run_id=run_id))
    return show(run_id)
