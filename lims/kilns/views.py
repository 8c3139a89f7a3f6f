from flask import Blueprint, render_template, request

from lims.kilns import burns, logs
from lims.web import db, lab
from shared.chart import temperature_chart
from shared.times import LATEST_US, now, to_us

pages = Blueprint("kilns", __name__, template_folder="templates", url_prefix="/kilns")
_WINDOW_US = 12 * 3600 * 10**6
_LONGEST_OPEN_BURN_US = 6 * _WINDOW_US


@pages.get("")
def index() -> str:
    return render_template("kilns.html", kilns=logs.every(db()))


@pages.get("/<int:kiln_id>")
def show(kiln_id: int) -> str:
    end_us = request.args.get("until", logs.get(db(), kiln_id).latest_us or to_us(now()), type=int)
    end_us = min(max(end_us, _WINDOW_US), LATEST_US)
    before, after = logs.neighbours(db(), kiln_id, end_us - _WINDOW_US, end_us)
    return _log_page(kiln_id, end_us - _WINDOW_US, end_us, older=before, newer=after and after + _WINDOW_US)


@pages.get("/burns/<int:burn_id>")
def burn(burn_id: int) -> str:
    shown = burns.get(db(), burn_id)
    end_us = shown.end_us or min(shown.start_us + _LONGEST_OPEN_BURN_US, max(to_us(now()), shown.start_us))
    return _log_page(shown.kiln_id, shown.start_us, end_us, burn=shown)


def _log_page(kiln_id: int, start_us: int, end_us: int, **more: object) -> str:
    traces = logs.traces(db(), kiln_id, start_us, end_us)
    chart = temperature_chart({trace.probe: trace.readings for trace in traces}, lab().zone, 960)
    return render_template(
        "kiln.html",
        kiln=logs.get(db(), kiln_id),
        burns=burns.of_kiln(db(), kiln_id),
        traces=traces,
        chart=chart,
        start_us=start_us,
        end_us=end_us,
        **more,
    )
