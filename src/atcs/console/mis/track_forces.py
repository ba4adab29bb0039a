"""Gangs, the work that they are asked for and report, and the notices in force."""

from atcs.console.mis import forms, shapes
from atcs.console.mis.clerk import Clerk, is_unanswered, kmh, page
from atcs.console.mis.errors import Failure, find
from atcs.console.mis.ledger import Job
from atcs.console.mis.routing import Created, Routes
from atcs.protocol.spin_offs import WorkReport
from atcs.scenario.model import Gang
from atcs.units import KM_M

route = Routes("Track forces")


@route("GET /v1/gangs")
def list_gangs(clerk: Clerk, asked: forms.Paged) -> shapes.Gangs:
    """List the gangs"""
    return shapes.Gangs(**page(list(clerk.ledger.gangs.values()), asked, lambda gang: _gang(clerk, gang)))


@route("POST /v1/gangs", creates=shapes.Gang)
async def start_gang(clerk: Clerk, body: forms.NewGang) -> Created:
    """Send out a gang, which asks for its permit at once

    Its vehicle must be valid and available. The railroad names it.
    """
    name = str((await clerk.command("start_gang", body.cells()))["gang"])
    return Created(_gang(clerk, clerk.ledger.gangs[name]), ("v1", "gangs", name))


@route("GET /v1/gangs/{gang}")
def get_gang(clerk: Clerk, asked: forms.OneGang) -> shapes.Gang:
    """Get a gang"""
    return _gang(clerk, find(clerk.ledger.gangs, asked.gang, "gang"))


@route("DELETE /v1/gangs/{gang}")
async def cancel_gang(clerk: Clerk, asked: forms.OneGang) -> shapes.Gang:
    """Cancel a gang that has no permit

    It stays in the list, as `cancelled`.
    """
    gang = _uncancelled(clerk, asked.gang)
    await clerk.command("cancel_gang", {"gang": gang.id})
    return _gang(clerk, gang)


@route("GET /v1/gangs/{gang}/work-requests")
def list_work_requests(clerk: Clerk, asked: forms.GangsRequests) -> shapes.WorkRequests:
    """List a gang's work requests"""
    find(clerk.ledger.gangs, asked.gang, "gang")
    jobs = [job for job in clerk.ledger.jobs.values() if job.gang == asked.gang]
    return shapes.WorkRequests(**page(jobs, asked, lambda job: _request(clerk, job)))


@route("POST /v1/gangs/{gang}/work-requests", creates=shapes.WorkRequest)
async def request_work(clerk: Clerk, asked: forms.OneGang, body: forms.NewJob) -> Created:
    """Give a gang a further job

    It must have started its day, and not yet signed off.
    """
    gang = _uncancelled(clerk, asked.gang)
    number = (await clerk.command("work_request", {"gang": gang.id, **body.cells()}))["number"]
    assert isinstance(number, int)
    return Created(_request(clerk, clerk.ledger.jobs[number]), ("v1", "gangs", gang.id, "work-requests", number))


@route("GET /v1/gangs/{gang}/work-requests/{number}")
def get_work_request(clerk: Clerk, asked: forms.OneRequest) -> shapes.WorkRequest:
    """Get a work request"""
    gang, job = find(clerk.ledger.gangs, asked.gang, "gang"), clerk.ledger.jobs.get(asked.number)
    if job is None or job.gang != gang.id:
        raise Failure("unknown", f"{gang.id} has no work request {asked.number}")
    return _request(clerk, job)


@route("GET /v1/work-reports")
def list_work_reports(clerk: Clerk, asked: forms.WhichReports) -> shapes.WorkReports:
    """List what the gangs have reported, in the order in which it came"""

    def show(number: int, line: tuple[int, str, WorkReport]) -> shapes.WorkReport:
        t_s, gang, report = line
        return shapes.WorkReport(
            number=number,
            gang=gang,
            request=report.request,
            received_s=t_s,
            limits=clerk.limits(report.spans),
            worked_s=report.worked_s,
            text=report.text,
        )

    if asked.gang is not None:
        find(clerk.ledger.gangs, asked.gang, "gang")
    lines = clerk.lines(clerk.ledger.work_reports, asked, lambda line: asked.gang in (None, line[1]), show)
    return shapes.WorkReports(**lines)


@route("GET /v1/notices")
def list_notices(clerk: Clerk, asked: forms.Paged) -> shapes.Notices:
    """List the track condition notices and advisories in force"""
    now_s = max(clerk.run.now_s, 0)
    notices = [
        shapes.Notice(
            **dict(limits),
            number=None,
            what="slow_order",
            issuer=None,
            speed_kmh=kmh(order.speed_mm_s),
            text="",
            start_s=order.start_s,
            until_s=order.end_s,
        )
        for order in clerk.ledger.railroad.slow_orders
        if order.start_s <= now_s and not order.lifted(now_s) and (limits := clerk.limits(order.spans))
    ]
    notices += [
        shapes.Notice(
            **dict(limits),
            number=notice.number,
            what=notice.what,
            issuer=notice.issuer,
            speed_kmh=kmh(notice.speed_mm_s) or None,
            text=notice.text,
            start_s=notice.start_s,
            until_s=notice.until_s,
        )
        for notice in clerk.run.film.picture.belief.notices
        if notice.what != "permit" and (limits := clerk.limits(notice.spans))
    ]
    return shapes.Notices(**page(notices, asked, lambda notice: notice))


def _uncancelled(clerk: Clerk, name: str) -> Gang:
    if name in clerk.ledger.cancelled_gangs:
        raise Failure("refused", f"{name} has been cancelled")
    return find(clerk.ledger.gangs, name, "gang")


def _gang(clerk: Clerk, gang: Gang) -> shapes.Gang:
    holder, state = clerk.holder(gang.id), _gang_state(clerk, gang.id)
    permit = holder.permit if state == "at_work" else None
    waiting_for = clerk.ledger.gangs_wait_for.get(gang.id) or (holder.status.barred_by if holder.status else None)
    return shapes.Gang(
        id=gang.id,
        state=state,
        from_km=gang.from_m / KM_M,
        to_km=gang.to_m / KM_M,
        track=gang.track,
        start_s=gang.start_s,
        minutes=gang.work_s / 60,
        priority=gang.priority,
        vehicle=gang.vehicle,
        text=gang.text,
        permit=clerk.limits(permit.spans) if permit else None,
        admitted=list(permit.admitted) if permit else [],
        waiting_for=waiting_for if state == "waiting" else None,
    )


def _gang_state(clerk: Clerk, name: str) -> shapes.GangState:
    holder = clerk.holder(name)
    if name in clerk.ledger.cancelled_gangs:
        return "cancelled"
    if holder.permit:
        return "at_work"
    return "waiting" if holder.request else "clear" if holder.status else "scheduled"


def _request(clerk: Clerk, job: Job) -> shapes.WorkRequest:
    limits = clerk.limits(job.request.spans)
    assert limits is not None
    return shapes.WorkRequest(
        **dict(limits),
        number=job.request.number,
        gang=job.gang,
        minutes=job.request.work_s / 60,
        text=job.request.text,
        state=_request_state(job),
        sent_s=job.sent_s,
        answered_s=None if job.answer and is_unanswered(job.answer) else job.answered_s,
        reported_s=job.reported_s,
    )


def _request_state(job: Job) -> shapes.RequestState:
    if job.reported_s is not None:
        return "reported"
    if job.answer is None:
        return "sent"
    return "acknowledged" if job.answer["done"] else "unanswered" if is_unanswered(job.answer) else "refused"
