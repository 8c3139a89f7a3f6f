"""The routes that field agents call. Requests and answers are signed envelopes; there are no cookies."""

from flask import Blueprint, Response, jsonify, request
from msgspec import Struct

from lims.devices import chain, enrolment
from lims.projects import land, projects, rounds
from lims.samples import composites
from lims.sync import intake
from lims.web import db, lab
from shared import messages, signing
from shared.database import Database
from shared.errors import Refusal
from shared.messages import Enrolment, Hello, PlannedRound, PlannedStratum, Standing, Welcome
from shared.web import status_of

routes = Blueprint("exchange", __name__, url_prefix="/sync/1")


def plan(db: Database) -> list[PlannedRound]:
    return [
        PlannedRound(
            planned.uid,
            project.name,
            planned.name,
            project.layers_cm,
            [
                PlannedStratum(
                    one.uid, one.name, land.point_names(db, one.id), composites.sampled_points(db, planned.id, one.id)
                )
                for one in land.strata(db, project.id)
            ],
        )
        for project in projects.every(db)
        for planned in rounds.of_project(db, project.id)
        if planned.open
    ]


def _signed(message: Struct) -> Response:
    return Response(messages.write(lab().key, message), mimetype="application/octet-stream")


@routes.errorhandler(Refusal)
def refused(refusal: Refusal) -> tuple[Response, int]:
    return jsonify(error=str(refusal)), status_of(refusal)


@routes.post("/enrol")
def enrol() -> Response:
    asked = messages.read(Enrolment, request.get_data())
    signing.verify(asked.public_key, request.get_data())
    device = enrolment.enrol(db(), asked.code, asked.public_key)
    return _signed(Welcome(device.uid, device.name, device.prefix, lab().name, lab().key.public, plan(db())))


@routes.post("/hello")
def hello() -> Response:
    asked = messages.read(Hello, request.get_data())
    device = enrolment.signer(db(), asked.device, request.get_data())
    return _signed(Standing(asked.nonce, chain.held_seq(db(), device, asked.landmarks), plan(db())))


@routes.post("/batches")
def batches() -> Response:
    return _signed(intake.receive(db(), request.get_data()))
