"""The runs of a campaign. Each is fixed by the campaign's seed and its own number."""

from dataclasses import dataclass
from random import Random

from atcs.protocol.rules import Signalling
from atcs.scenario.document import Document
from atcs.scenario.railroad import Railroad
from atcs.studies.campaign.message_faults import random_message_faults
from atcs.studies.campaign.railroads import random_railroad, with_working_day
from atcs.studies.campaign.saboteur import Saboteur
from atcs.studies.campaign.shrink import failure_of, shrink
from atcs.studies.campaign.trial import Verdict, judge, lay
from atcs.world.chance import stream

SETTINGS: tuple[Signalling, ...] = ("fixed", "virtual", "moving")


@dataclass(frozen=True)
class Campaign:
    seed: int = 1
    most_faults: int = 6
    signalling: Signalling | None = None
    """`None` takes each in turn."""
    railroad: Document | None = None
    """`None` makes one for each run."""
    most_spells: int = 4
    """Of commands. A campaign with no faults has none."""

    @property
    def name(self) -> str:
        return str(self.railroad["name"]) if self.railroad else "Random railroads"


@dataclass
class Run:
    number: int
    signalling: Signalling
    features: list[str]
    verdict: Verdict
    document: Document | None
    """A scenario that repeats it. Kept only if there is something to look into."""
    shrunk: bool = False
    reproduced: bool | None = None
    """Whether that scenario fails in the same way. `None` if it was not tried."""


def run_one(campaign: Campaign, number: int, keep: bool = False) -> Run:
    def chance(purpose: str) -> Random:
        return stream(campaign.seed, number, purpose)

    signalling = campaign.signalling or SETTINGS[(number - 1) % len(SETTINGS)]
    document: Document = (
        campaign.railroad or with_working_day(chance("working day"), random_railroad(chance("railroad")))
    ) | {
        "name": f"Run {number} of campaign {campaign.seed}",
        "signalling": signalling,
        "seed": chance("seed").randrange(1_000_000),
    }
    railroad, faults = lay(document), 0
    if campaign.most_faults:
        faults = max(chance("count").randint(1, campaign.most_faults), (campaign.most_faults + 1) // 3)
        if rules := random_message_faults(chance("message faults"), railroad):
            railroad = lay(document | {"message_faults": [*railroad.scenario.document["message_faults"], *rules]})
    spells = chance("spells").randint(0, campaign.most_spells) if campaign.most_faults else 0
    saboteur = Saboteur(railroad, chance("faults"), faults, chance("commands"), spells)
    verdict, document = judge(saboteur), railroad.scenario.document
    document = document | {"faults": [*document["faults"], *saboteur.rows]}
    document |= {"commands": [*document["commands"], *saboteur.hands.rows]}
    keep = keep or bool(verdict.failures or verdict.unavoidable)
    return Run(number, signalling, _features(railroad), verdict, document if keep else None)


def shrunk(run: Run) -> Run:
    """For a run that failed. It keeps its own verdict, and gets the least scenario that shows its first symptom."""
    assert run.document is not None
    symptom = run.verdict.failures[0].symptom
    run.reproduced = failure_of(run.document, symptom) is not None
    if run.reproduced:
        run.document, run.shrunk = shrink(run.document, lambda simpler: failure_of(simpler, symptom)), True
    return run


def _features(railroad: Railroad) -> list[str]:
    scenario, radio = railroad.scenario, railroad.scenario.radio
    has = {
        "three trains or more": len(scenario.trains) >= 3,
        "an unequipped train": not all(train.equipped for train in scenario.trains),
        "a gang": scenario.gangs,
        "a foreman who admits trains": any(gang.admit_m_s for gang in scenario.gangs),
        "a work vehicle": any(gang.set_on_m is not None for gang in scenario.gangs),
        "hand switches": any(track.hand_switches for track in scenario.tracks),
        "boats or another railroad's trains": any(device.per_hour for device in scenario.devices),
        "radio noise": radio.loss or radio.duplicate or radio.corrupt or radio.jitter_s,
        "a gap in coverage": railroad.gaps,
        "wayside units on the radio": radio.units and scenario.rules.signalling != "fixed",
    }
    return [feature for feature, present in has.items() if present]
