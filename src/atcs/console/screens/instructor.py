"""The truth, which only the instructor is shown."""

from atcs.console.film import Scene
from atcs.console.screens import Json, km_h
from atcs.console.screens.wording import fault, log
from atcs.console.truth import TrueTrain
from atcs.track.path import Path


def truth(scene: Scene) -> Json:
    picture, posts = scene.picture, scene.railroad.scenario.posts
    return {
        "trains": [
            {"name": name, "body": _body(train).spans, "speed_kmh": km_h(train.speed_m_s), "state": train.state}
            for name, train in scene.truth.trains.items()
            if train.state in ("running", "wrecked")
        ],
        "dangers": scene.truth.dangers,
        "lies": scene.truth.lies,
        "faults": [{"id": number, "t_s": t_s, "text": fault(event, posts)} for number, t_s, _, event in picture.faults],
        "log": log(picture.field_log, scene.reworded),
    }


def _body(train: TrueTrain) -> Path:
    way = Path([leg.span for leg in train.legs], train.legs[0].start_m)
    return way.between(round(train.head_m - train.length_m), max(round(train.head_m), way.start_m + 1))
