"""Events, as lines of a log."""

from collections.abc import Iterable, Reversible

from atcs.console.picture import Line
from atcs.console.screens import Json
from atcs.protocol.node import Event
from atcs.scenario.rewording import Rewording
from atcs.tables.posts import Posts

_TONES = {
    **dict.fromkeys(("alarm", "violation", "unavoidable", "emergency"), "alarm"),
    **dict.fromkeys(("refusal", "enforcement", "fault", "advice"), "warning"),
}
_GIVES_WAY = {"meet": "meets", "pass": "is passed by", "follow": "follows", "saw-by": "saws by"}
_ACTIONS = {
    "cut": "cut back for a danger",
    "restricted": "cut back",
    "cautioned": "given a new speed limit, and runs",
    "reversed": "turned round",
}
_IN_PEOPLES_WORDS = ("notice", "work_report")
_BRAKES = {"enforcement": "penalty brake", "emergency": "emergency brake"}


def log(lines: Reversible[Line], reworded: Rewording) -> list[Json]:
    """The latest first. What is said twice at once is shown once."""
    said = {(t_s, words(node, event, reworded)): (number, _tone(event)) for number, t_s, node, event in reversed(lines)}
    return [{"id": number, "t_s": t_s, "tone": tone, "text": text} for (t_s, text), (number, tone) in said.items()]


def words(node: str, event: Event, reworded: Rewording) -> str:
    kind, text, posts = str(event.get("kind")), event.get("text"), reworded.posts
    if isinstance(text, str) and kind not in _IN_PEOPLES_WORDS:
        text = reworded(text)
    who = event.get("train") or event.get("gang") or event.get("holder")
    match kind:
        case "authority" | "permit":
            return _authority(kind, event, posts)
        case "decision":
            action, track = str(event.get("action")), event.get("track")
            return f"Plan: {event.get('train')} {_GIVES_WAY.get(action, action)} {event.get('for')}" + (
                f" at {track}" if track else ""
            )
        case "command":
            return f"{'Done' if event.get('done') else 'Refused'}, {_spaced(event.get('do'))}: {text}"
        case "refusal":
            return f"Safety refused {event.get('holder')}: {text}"
        case "enforcement" | "emergency":
            return f"{event.get('train')}: {_BRAKES[kind]} ({event.get('cause')})"
        case "fault" | "fault_mended":
            return f"{'Fault' if kind == 'fault' else 'Mended'}: {fault(event, posts)}"
        case "notice":
            return (
                f"{_spaced(event.get('what')).capitalize()} {event.get('action')} {_place(event, posts)}"
                + f": {text}" * bool(text)
            )
        case "start_up":
            return f"{who} has started up"
        case "cleared":
            return f"{who} has been {'struck off' if event.get('cancelled') else 'cleared'}"
        case "gang_waiting":
            return f"{who} waits for {reworded(str(event.get('for')))}"
        case "admitted":
            return f"{event.get('gang')} is clear for {event.get('train')}"
        case "gang_clear":
            return f"{event.get('gang')} is clear of the track"
        case "indication":
            return f"{event.get('unit')} indicates {event.get('steps')}"
        case "work_done":
            return f"{event.get('train')} has done its work order, and has {event.get('cars')} cars"
        case "work_report":
            return f"{event.get('gang')} reports work done" + f": {text}" * bool(text)
        case "advice":
            return f"{node} was advised: {text}"
    details = text or " ".join(filter(None, (str(who or ""), _spaced(event.get("what")), _place(event, posts))))
    return f"{_spaced(kind).capitalize()}: {details or node}"


def told(lines: Iterable[tuple[int, str, str]], reworded: Rewording) -> list[tuple[int, str, str]]:
    """What a crew or a foreman has been told."""
    return [(t_s, kind, reworded(text)) for t_s, kind, text in lines]


def fault(event: Event, posts: Posts) -> str:
    subject = event.get("train") or event.get("target")
    return " ".join(filter(None, (_spaced(event.get("what")), f"({subject})" if subject else "", _place(event, posts))))


def _authority(kind: str, event: Event, posts: Posts) -> str:
    holder, action, to_m = event.get("holder"), str(event.get("action")), event.get("to_m")
    if action == "released":
        return f"{holder} has {'given up its permit' if kind == 'permit' else 'left the line'}"
    from_m, where = event.get("from_m"), ""
    if isinstance(from_m, int) and isinstance(to_m, int):
        where = f", {posts.name(from_m, padded=True)}" * (kind == "permit") + f" to {posts.name(to_m, padded=True)}"
    return f"{holder}: {kind} {_ACTIONS.get(action, action)}{where}"


def _tone(event: Event) -> str:
    refused = event.get("kind") == "command" and not event.get("done")
    return "warning" if refused or event.get("action") == "cut" else _TONES.get(str(event.get("kind")), "")


def _place(event: Event, posts: Posts) -> str:
    at_m, track = event.get("at_m"), event.get("track")
    return f"at {posts.name(at_m, padded=True)}" + f" on {track}" * bool(track) if isinstance(at_m, int) else ""


def _spaced(name: object) -> str:
    return str(name or "").replace("_", " ")
