"""One piece of a gang's work: where it is, and how much of it is left."""

from dataclasses import dataclass

from atcs.protocol.spin_offs import WorkRequest
from atcs.scenario import model
from atcs.track.layout import Layout


@dataclass
class Job:
    track: str
    from_m: int
    to_m: int
    left_s: int
    text: str = ""
    request: int | None = None
    set_on_m: int | None = None
    """Where the vehicle is, while it has yet to be driven to the work."""
    worked_s: int = 0

    @property
    def limits_m(self) -> tuple[int, int]:
        """Of the permit that it takes to get to the work, and do it."""
        posts_m = (self.from_m, self.to_m, self.from_m if self.set_on_m is None else self.set_on_m)
        return min(posts_m), max(posts_m)


def first_job(plan: model.Gang) -> Job:
    return Job(plan.track, plan.from_m, plan.to_m, max(plan.work_s, 1), plan.text, set_on_m=plan.set_on_m)


def job_for(request: WorkRequest, layout: Layout) -> Job | None:
    """`None` if it names track that there is not."""
    if not all(layout.holds(span) for span in request.spans):
        return None
    posts_m = [layout.segments[span.segment].post_m + at_m for span in request.spans for at_m in span[1:]]
    track = layout.segments[request.spans[0].segment].track
    return Job(track, min(posts_m), max(posts_m), max(request.work_s, 1), request.text, request.number)
