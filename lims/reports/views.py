import io

from flask import Blueprint, Response, send_file

from lims.web import db, lab

pages = Blueprint("reports", __name__)


@pages.get("/projects/rounds/<int:round_id>/report.pdf")
def monitoring(round_id: int) -> Response:
    from lims.reports.monitoring import report  # reportlab and fontTools are slow to import

    pdf = io.BytesIO(report(db(), lab(), round_id))
    return send_file(pdf, "application/pdf", as_attachment=True, download_name=f"soil-carbon-round-{round_id}.pdf")
