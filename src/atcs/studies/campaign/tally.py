"""What the runs of a campaign add up to."""

from collections import Counter

from atcs.outputs.tables import Cell
from atcs.scenario.schema import COMMANDS, FAULT_KINDS
from atcs.studies.campaign.runs import SETTINGS, Campaign, Run

FORMAT = 1
COUNTS = ("trains", "violations", "unavoidable", "stuck", "errors", "enforcements", "alarms")
RUN_COLUMNS = ("run", "signalling", "train_hours", *COUNTS, "faults", "faults_that_touched")


def file_of(run: Run) -> str:
    return f"runs/run-{run.number}.toml"


class Tally:
    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        self.rows: list[tuple[Cell, ...]] = []
        """Those of `runs.csv`."""
        self.kept: dict[int, Run] = {}
        """The runs that have a scenario file, by number."""
        self.interrupted = False
        self.train_hours = 0.0
        self.counts, self.settings, self.features = Counter[str](), Counter[str](), Counter[str]()
        self.made, self.touched, self.struck = Counter[str](), Counter[str](), Counter[str]()
        self.given, self.done = Counter[str](), Counter[str]()

    def add(self, run: Run) -> None:
        verdict = run.verdict
        counts = (verdict.counts[name] for name in COUNTS)
        faults = (" ".join(sorted(kinds.elements())) for kinds in (verdict.made, verdict.touched))
        self.rows.append((run.number, run.signalling, round(verdict.train_hours, 3), *counts, *faults))
        self.train_hours += verdict.train_hours
        self.counts.update(verdict.counts)
        self.settings[run.signalling] += 1
        self.features.update(run.features)
        self.made += verdict.made
        self.touched += verdict.touched
        self.struck += verdict.struck
        self.given += verdict.given
        self.done += verdict.done
        if run.document is not None:
            self.kept[run.number] = run

    @property
    def failed(self) -> list[Run]:
        return [run for run in self.kept.values() if run.verdict.failures]

    @property
    def unavoidable(self) -> list[tuple[Run, str]]:
        return [(run, text) for run in self.kept.values() for text in run.verdict.unavoidable]

    def summary(self) -> dict[str, object]:
        return {
            "format": FORMAT,
            "name": self.campaign.name,
            "seed": self.campaign.seed,
            "runs": len(self.rows),
            "failed_runs": len(self.failed),
            "train_hours": round(self.train_hours, 1),
            **{name: self.counts[name] for name in COUNTS},
            "interrupted": self.interrupted,
            "signalling": {setting: self.settings[setting] for setting in SETTINGS},
            "runs_with": dict(sorted(self.features.items())),
            "faults": {kind: {"made": self.made[kind], "touched": self.touched[kind]} for kind in FAULT_KINDS.words},
            "message_faults": dict(sorted(self.struck.items())),
            "commands": {do: {"given": self.given[do], "done": self.done[do]} for do in COMMANDS},
            "failures": [
                {
                    "run": run.number,
                    "signalling": run.signalling,
                    **run.verdict.failures[0]._asdict(),
                    "scenario": file_of(run),
                    "shrunk": run.shrunk,
                    "reproduced": run.reproduced,
                }
                for run in self.failed
            ],
            "unavoidable_events": [
                {"run": run.number, "signalling": run.signalling, "text": text, "scenario": file_of(run)}
                for run, text in self.unavoidable
            ],
        }
