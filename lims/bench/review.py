"""From the bench to approved results. Whoever worked on a run cannot approve it."""

from lims.accounts.users import User
from lims.bench import runs, sheet
from lims.bench.methods import run_code
from lims.bench.sheet import Sheet
from lims.store import audit
from shared import typed
from shared.database import Database
from shared.errors import Forbidden, Refusal
from shared.i18n import _
from shared.times import now_iso


def _require_complete(loaded: Sheet) -> None:
    if lacking := [line for line in loaded.counted if line.lacking]:
        raise Refusal(
            _(
                "Rows not complete: {rows}. Row {first}: {why}.",
                rows=", ".join(str(line.attempt.position) for line in lacking),
                first=lacking[0].attempt.position,
                why=lacking[0].lacking,
            )
        )
    if not loaded.outcomes:
        raise Refusal(_("Every sample is struck out. Cancel the run instead."))


def submit(db: Database, actor: User, run_id: int) -> None:
    actor.require("technician")
    with db.writing():
        loaded = sheet.load(db, run_id)
        loaded.run.require("open")
        _require_complete(loaded)
        runs.take_step(db, actor, loaded.run, "submitted")


def _under_review(db: Database, actor: User, run_id: int, submission_id: int) -> Sheet:
    actor.require("reviewer")
    loaded = sheet.load(db, run_id)
    loaded.run.require("submitted")
    if actor.id in loaded.analysts:
        raise Forbidden(_("You worked on this run, so a second person must review it."))
    if loaded.run.step_id != submission_id:
        raise Refusal(_("The run was submitted again since you opened it. Look at it once more."))
    return loaded


def accept(db: Database, actor: User, run_id: int, submission_id: int, check_key: str, cause: str, action: str) -> None:
    """Release what a failed check holds. A portion over range or negative stays held."""
    with db.writing():
        loaded = _under_review(db, actor, run_id, submission_id)
        if check_key in loaded.acceptances or not any(
            check.key == check_key and check.passed is False for check in loaded.checks
        ):
            raise Refusal(_("That check has not failed, or is already accepted."))
        cause, action = (
            typed.name(cause, _("Cause"), typed.MAX_TEXT),
            typed.name(action, _("Corrective action"), typed.MAX_TEXT),
        )
        db.insert(
            "acceptances",
            submission_id=submission_id,
            check_key=check_key,
            user_id=actor.id,
            at=now_iso(),
            cause=cause,
            action=action,
        )
        audit.log(db, actor.username, "run.accept", loaded.run.code, check=check_key, cause=cause, action=action)


def approve(db: Database, actor: User, run_id: int, submission_id: int) -> None:
    """Results that no failed check covers start to count. The samples of the others wait for a repeat."""
    with db.writing():
        loaded = _under_review(db, actor, run_id, submission_id)
        _require_complete(loaded)
        for outcome in loaded.outcomes.values():
            if (moisture := outcome.first.moisture) and moisture.run_id and not moisture.approved:
                raise Refusal(
                    _(
                        "These results rest on moisture run {run}. Approve that first.",
                        run=run_code("moisture", moisture.run_id),
                    )
                )
        approval_id = runs.take_step(db, actor, loaded.run, "approved")
        for sample_id, outcome in loaded.outcomes.items():
            moisture = outcome.first.moisture
            db.insert(
                "results",
                approval_id=approval_id,
                run_id=run_id,
                sample_id=sample_id,
                value=outcome.value,
                coarse_vol_pct=outcome.first.coarse_vol_pct,
                mcf=moisture and moisture.mcf,
                moisture_run_id=moisture and moisture.run_id,
                held=outcome.held,
                accepted=outcome.accepted,
            )


def send_back(db: Database, actor: User, run_id: int, reason: str) -> None:
    """Open a run again for corrections. If it was approved, its results stop counting at once."""
    actor.require("reviewer")
    with db.writing():
        runs.take_step(db, actor, runs.get(db, run_id), "returned", typed.reason(reason))
