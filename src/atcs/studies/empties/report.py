"""A plan for the empties, as figures, tables and charts."""

from collections import Counter
from dataclasses import asdict

from atcs.reports.calculation import Calculation, Chart, Sheet
from atcs.studies.empties.model import Plan
from atcs.studies.empties.reader import Reading

_MOST_CHARTED = 30
_CATEGORIES = {"type": "category", "dtick": 1}


def present(reading: Reading, plan: Plan) -> Calculation:
    counts = _counts(reading, plan)
    summary = {
        "name": reading.name,
        "cost": round(plan.cost, 6),
        "wagon_km": round(plan.wagon_km, 3),
        **counts,
        "optimal": plan.optimal,
        "lower_bound": round(plan.lower_bound, 6),
        "shortages": [asdict(shortage) for shortage in plan.shortages],
    }
    figures = [
        ("Cost", f"{plan.cost:,.2f}"),
        *[("Wagon-km", f"{plan.wagon_km:,.0f}")] * bool(plan.wagon_km),
        ("Ordered and filled", f"{counts['demand'] - counts['short']:,} of {counts['demand']:,}"),
        ("Moved", f"{counts['moved']:,}"),
        ("Substituted", f"{counts['substituted']:,}"),
        ("Left where they are", f"{counts['left']:,}"),
    ]
    return Calculation(
        "empties",
        "Empty wagons",
        reading.name,
        summary,
        figures,
        _sheets(plan),
        [chart for chart in (_moves(plan), _stations(plan), _links(plan)) if chart.traces],
        _troubles(reading, plan),
        [*reading.doubts, *_unproved(plan)],
        reading.sources,
    )


def _counts(reading: Reading, plan: Plan) -> dict[str, int]:
    stocks = reading.problem.stocks
    return {
        "supply": sum(stock.supply for stock in stocks),
        "demand": sum(stock.demand for stock in stocks),
        "moved": sum(move.wagons for move in plan.moves if len(move.route) > 1),
        "substituted": sum(move.wagons for move in plan.moves if move.type != move.ordered),
        "left": sum(balance.left for balance in plan.balances),
        "short": sum(shortage.wagons for shortage in plan.shortages),
    }


def _troubles(reading: Reading, plan: Plan) -> list[str]:
    ordered = {(stock.station, stock.type): stock.demand for stock in reading.problem.stocks}
    return [
        f"{s.station} is short of {s.wagons:,} of the {ordered[s.station, s.type]:,} ordered ({s.type}): {s.why}"
        for s in plan.shortages
    ]


def _unproved(plan: Plan) -> list[str]:
    if plan.optimal:
        return []
    return [
        "Time ran out before this plan was proved the best; --seconds gives the search longer. "
        f"These deliveries cost at least {plan.lower_bound:,.2f}."
    ]


def _sheets(plan: Plan) -> list[Sheet]:
    causes = {(shortage.station, shortage.type): shortage.cause for shortage in plan.shortages}
    moves = Sheet(
        "empties_moves.csv",
        ("from", "to", "type", "ordered", "wagons", "km", "cost_each", "cost", "via"),
        [
            (
                *(m.route[0], m.route[-1], m.type, m.ordered, m.wagons),
                *(round(m.km, 3), round(m.cost, 6), round(m.cost * m.wagons, 6), " > ".join(m.route[1:-1])),
            )
            for m in plan.moves
        ],
        "Moves",
        "A move from a station to itself is an order filled from its own wagons.",
    )
    stations = Sheet(
        "empties_stations.csv",
        ("type", "station", "supply", "left", "wagon_price", "demand", "short", "cause", "order_price"),
        [
            (
                *(b.stock.type, b.stock.station, b.stock.supply, b.left, b.wagon_price),
                *(b.stock.demand, b.short, causes.get((b.stock.station, b.stock.type)), b.order_price),
            )
            for b in plan.balances
        ],
        "Stations",
        "The prices are what one more wagon there would save, and what the last wagon delivered there costs.",
    )
    links = Sheet(
        "empties_links.csv",
        ("wagons", "from", "to", "type", "capacity", "price"),
        [
            (load.wagons, load.start, load.end, load.link.type, load.link.capacity, load.price)
            for load in plan.loads
            if load.wagons or load.price != 0
        ],
        "Links",
        "The price is what room for one more wagon would save.",
    )
    return [moves, stations, links]


def _moves(plan: Plan) -> Chart:
    wagons: Counter[tuple[str, str, str]] = Counter()
    for move in plan.moves:
        wagons[move.type, move.route[0], move.route[-1]] += move.wagons * (len(move.route) > 1)
    largest = (+wagons).most_common(_MOST_CHARTED)
    names = [f"{start} → {end}" for (_, start, end), _ in largest]
    traces = [
        _bars(kind, [(name, n) for name, (key, n) in zip(names, largest, strict=True) if key[0] == kind])
        for kind in sorted({key[0] for key, _ in largest})
    ]
    return _chart("The largest moves", traces, names, order="total descending")


def _stations(plan: Plan) -> Chart:
    parts: dict[str, Counter[str]] = {part: Counter() for part in ("Sent", "Short", "Received", "Left")}
    for move in (move for move in plan.moves if len(move.route) > 1):
        parts["Sent"][move.route[0]] += move.wagons
        parts["Received"][move.route[-1]] += move.wagons
    for balance in plan.balances:
        parts["Left"][balance.stock.station] += balance.left
        parts["Short"][balance.stock.station] += balance.short
    busiest = sum(parts.values(), Counter[str]())
    names = sorted(busiest, key=lambda name: (-parts["Short"][name], -busiest[name]))[:_MOST_CHARTED]
    traces = [
        _bars(part, [(name, sign * parts[part][name]) for name in names], color=colour)
        for part, sign, colour in (
            ("Sent", -1, "#1f66b3"),
            ("Left", -1, "#aab4c0"),
            ("Received", 1, "#2e8540"),
            ("Short", 1, "#c0281b"),
        )
        if names
    ]
    return _chart("The busiest stations", traces, names, "Supply is to the left, and demand to the right.")


def _links(plan: Plan) -> Chart:
    used = (load for load in plan.loads if load.wagons and not load.link.direct)
    loads = sorted(used, key=lambda load: (load.wagons != load.link.capacity, -load.wagons))[:_MOST_CHARTED]
    bars: dict[bool, list[tuple[str, int]]] = {True: [], False: []}
    for load in loads:
        bars[load.wagons == load.link.capacity].append((f"{load.start} → {load.end}", load.wagons))
    traces = [
        _bars(name, bars[full], color=colour)
        for full, name, colour in ((True, "Full", "#c0281b"), (False, "With room", "#1f66b3"))
        if bars[full]
    ]
    return _chart("The busiest links", traces, [name for each in bars.values() for name, _ in each])


def _bars(name: str, bars: list[tuple[str, int]], **marker: str) -> dict[str, object]:
    labels, wagons = [label for label, _ in bars], [wagons for _, wagons in bars]
    return {"type": "bar", "orientation": "h", "name": name, "y": labels, "x": wagons, "marker": marker}


def _chart(
    title: str, traces: list[dict[str, object]], names: list[str], hint: str = "", order: str = "trace"
) -> Chart:
    axis = _CATEGORIES | {"autorange": "reversed", "categoryorder": order}
    layout = {"barmode": "relative", "showlegend": True, "yaxis": axis}
    return Chart(title, "Wagons", "", traces, hint, layout, 130 + 22 * len(set(names)))
