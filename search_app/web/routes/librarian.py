"""What only librarians do: adding scans, describing a collection, and teaching it its hand."""

from dataclasses import asdict

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from search_app.reports.wording import translatable
from search_app.service.collection import LONGEST, About
from search_app.service.desk import Job
from search_app.service.limits import LARGEST_SCANS
from search_app.service.logins import LIBRARIAN
from search_app.service.service import Json
from search_app.web.editing import merged_with_form
from search_app.web.guards import role_required, takes_up_to, user_name
from search_app.web.openapi import TEXT, described, fields, list_of
from search_app.web.site import NavEntry, current_collection, service, site

blueprint = Blueprint("librarian", __name__)
NAVIGATION = [NavEntry(translatable("Add scans"), "librarian.desk", 80, LIBRARIAN)]
SHOWN_JOBS = 10
_OBJECT = {"type": "object"}


@blueprint.get("/scans")
@role_required(LIBRARIAN)
def desk() -> str:
    jobs, queue = [job for job in service().desk.long_jobs() if job.has_ended][:SHOWN_JOBS], service().desk.queue()
    return render_template("scans.html", names=service().names(), jobs=jobs, queue=queue, longest=LONGEST)


@blueprint.post("/scans")
@role_required(LIBRARIAN)
@takes_up_to(LARGEST_SCANS)
def upload() -> ResponseReturnValue:
    site().count_upload()
    form = request.form
    into = form.get("into") or About(**merged_with_form(asdict(About())))
    scans, metadata = (
        [(file.filename, file.stream) for file in request.files.getlist(field) if file.filename]
        for field in ("scans", "metadata")
    )
    options = (form.get(field, "") for field in ("volume", "language", "date_order"))
    return _follow(service().desk.upload(user_name(), into, scans, metadata, *options))


@blueprint.post("/teach")
@role_required(LIBRARIAN)
def teach() -> ResponseReturnValue:
    return _follow(service().desk.teach(user_name(), current_collection().name))


@blueprint.get("/jobs/<job_id>")
@role_required(LIBRARIAN)
def job(job_id: str) -> str:
    return render_template("job.html", job=service().desk.jobs.get(job_id))


@blueprint.get("/api/jobs")
@role_required(LIBRARIAN)
@described("The jobs that wait or run", fields(jobs=list_of(fields(id=TEXT, state=TEXT, progress=_OBJECT))), [])
def queue() -> Json:
    shown = ("id", "kind", "collection", "state", "progress")
    return {"jobs": [{name: getattr(job, name) for name in shown} for job in service().desk.queue()]}


@blueprint.get("/api/jobs/<job_id>")
@role_required(LIBRARIAN)
@described("How far a job has come", fields(id=TEXT, state=TEXT, progress=_OBJECT, report=_OBJECT, problem=TEXT), [])
def state(job_id: str) -> Json:
    found = service().desk.jobs.get(job_id)
    return {
        name: getattr(found, name) for name in ("id", "kind", "collection", "state", "progress", "report", "problem")
    }


@blueprint.get("/about")
@role_required(LIBRARIAN)
def description() -> str:
    return render_template("about.html", stored=current_collection().about(), longest=LONGEST)


@blueprint.post("/about")
@role_required(LIBRARIAN)
def describe() -> ResponseReturnValue:
    current_collection().change_about(lambda stored: About(**merged_with_form(asdict(stored))))
    flash(_("the description is saved"), "done")
    return redirect(url_for("browse.documents", collection=current_collection().name), 303)


def _follow(job: Job) -> ResponseReturnValue:
    return redirect(url_for("librarian.job", job_id=job.id), 303)
