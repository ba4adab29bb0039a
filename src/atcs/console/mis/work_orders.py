"""A train's pick-ups, set-outs and other stops. Each is known by its post."""

from atcs.console.mis import forms, shapes
from atcs.console.mis.clerk import Clerk
from atcs.console.mis.errors import Failure, find
from atcs.console.mis.files import Folder, Paper
from atcs.console.mis.routing import Created, Routes
from atcs.console.mis.schedules import open_folder, stop_of
from atcs.units import KM_M, KW_W, TONNE_KG

route = Routes("Work orders")


@route("GET /v1/trains/{train}/work-orders")
def list_work_orders(clerk: Clerk, asked: forms.OneTrain) -> shapes.WorkOrders:
    """List a train's work orders, in the order in which it comes to them"""
    return _list(find(clerk.ledger.trains, asked.train, "train"))


@route("GET /v1/trains/{train}/work-orders/{at_km}")
def get_work_order(clerk: Clerk, asked: forms.OneStop) -> shapes.WorkOrder:
    """Get a work order"""
    return _one(find(clerk.ledger.trains, asked.train, "train"), asked.at_km)


@route("PUT /v1/trains/{train}/work-orders/{at_km}", creates=shapes.WorkOrder)
async def put_work_order(clerk: Clerk, asked: forms.OneStop, body: forms.NewWork) -> shapes.WorkOrder | Created:
    """Create a work order, or replace the one at this post

    It must lie beyond the train's authority. To repeat the order that stands changes nothing, and is no error.
    """
    folder = open_folder(clerk, asked.train)
    before = _at(folder, asked.at_km)
    try:
        await clerk.command("work_order", {"train": asked.train, "at_km": asked.at_km, **body.cells()})
    except Failure as failure:
        if failure.error.error != f"those are the work orders that {asked.train} has":
            raise
    order = _one(folder, asked.at_km)
    return order if before else Created(order, ("v1", "trains", asked.train, "work-orders", order.at_km))


@route("DELETE /v1/trains/{train}/work-orders/{at_km}")
async def delete_work_order(clerk: Clerk, asked: forms.OneStop) -> shapes.WorkOrders:
    """Delete a work order, and list those that are left

    It must lie beyond the train's authority.
    """
    folder = open_folder(clerk, asked.train)
    await clerk.command("cancel_work", {"train": asked.train, "at_km": _one(folder, asked.at_km).at_km})
    return _list(folder)


def _at(folder: Folder, at_km: float) -> shapes.WorkOrder | None:
    return next((order for order in _list(folder).items if order.at_km == round(at_km * KM_M) / KM_M), None)


def _one(folder: Folder, at_km: float) -> shapes.WorkOrder:
    if (order := _at(folder, at_km)) is None:
        raise Failure("unknown", f"{folder.train.id} has no work order at km {at_km:g}")
    return order


def _list(folder: Folder) -> shapes.WorkOrders:
    orders, before = [], folder.train.make_up
    for paper in folder.papers:
        after = paper.stop.make_up or before
        if not paper.stop.passing:
            order = shapes.WorkOrder(
                **dict(stop_of(paper.stop)),
                train=folder.train.id,
                add_cars=after.cars - before.cars,
                add_tonnes=(after.mass_kg - before.mass_kg) / TONNE_KG,
                add_locomotives=after.locomotives - before.locomotives,
                add_kw=(after.power_w - before.power_w) / KW_W,
                state=_state(folder, paper),
                ordered_s=paper.ordered_s,
                sent_s=paper.sent_s,
                acknowledged_s=paper.acknowledged_s,
                done_s=paper.done_s,
            )
            orders.append(order)
        before = after
    return shapes.WorkOrders(acknowledged=folder.cab_has == folder.service.calls, items=orders)


def _state(folder: Folder, paper: Paper) -> shapes.OrderState:
    if paper.done_s is not None:
        return "done"
    if folder.cancelled_s is not None:
        return "cancelled"
    return "acknowledged" if paper.acknowledged_s is not None else "filed" if paper.sent_s is None else "sent"
