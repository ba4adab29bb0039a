"""The arithmetic of a capacity study, on curves whose answers are known."""

import re
from math import exp, log
from pathlib import Path
from random import Random

import pytest

from atcs.scenario.reader import load
from atcs.studies.capacity import page, report, verdict, wording
from atcs.studies.capacity.equal_delay import at_equal_delay, replications_for
from atcs.studies.capacity.findings import Findings, findings_of
from atcs.studies.capacity.headway import Headway, HeadwayJob
from atcs.studies.capacity.intervals import critical_t
from atcs.studies.capacity.plan import Case, Plan, traffic_for
from atcs.studies.capacity.runs import Run
from atcs.studies.capacity.study import Study
from atcs.studies.capacity.variations import Variation


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (9, 2.262), (120, 1.980)])
def test_students_t_is_as_in_the_tables(freedom, t):
    assert critical_t(freedom) == pytest.approx(t, abs=0.001)


def test_a_delay_that_grows_by_a_steady_factor_is_read_exactly():
    curve = {volume: [60 * exp(volume / 20)] * 2 for volume in (20, 40, 60)}
    found = at_equal_delay(curve, [600, 600])
    assert (found.found, found.under, found.over) == ("at", 40, 60)
    assert [found.low, found.trains_per_day, found.high] == pytest.approx([20 * log(10)] * 3, abs=0.2)


def test_luck_that_both_systems_share_does_not_widen_the_interval():
    luck_s = [-90, 0, 90]
    curve = {volume: [10 * volume + luck for luck in luck_s] for volume in (20, 40, 60)}
    paired = at_equal_delay(curve, [500 + luck for luck in luck_s])
    unpaired = at_equal_delay(curve, [500] * 3)
    assert paired.high - paired.low < 1
    assert unpaired.low < 30
    assert unpaired.high is None


def test_the_interval_holds_the_true_volume_19_times_in_20():
    chance, held = Random(1), 0
    for _ in range(400):
        luck_s = [chance.gauss(0, 30) for _ in range(4)]
        curve = {v: [600 * exp((v - 47) / 30) + luck + chance.gauss(0, 40) for luck in luck_s] for v in (30, 45, 60)}
        found = at_equal_delay(curve, [600 + luck + chance.gauss(0, 40) for luck in luck_s])
        held += (found.low or 0) <= 47 <= (found.high or 1000)
    assert 368 <= held <= 392


@pytest.mark.parametrize(
    ("curve", "found", "under", "over"),
    [
        ({20: [10, 12], 30: [20, 22]}, "above", 30, None),
        ({20: [200, 210], 30: [300, 310]}, "below", None, 20),
        ({20: None, 30: None}, "below", None, 20),
        ({20: [10, 12], 30: None, 40: [50, 52]}, "between", 20, 30),
    ],
)
def test_nothing_is_extrapolated_or_read_from_a_saturated_run(curve, found, under, over):
    capacity = at_equal_delay(curve, [100, 100])
    assert (capacity.found, capacity.under, capacity.over, capacity.trains_per_day) == (found, under, over, None)


def studied(most, carried=1.0, replications=3, labels=None, **options):
    """A study of `single-track`, whose own volume is 38, on a queue that saturates at `most(job)` trains a day."""

    def result(job):
        if isinstance(job, HeadwayJob):
            return Headway(train="", direction="")
        load_share = job.volume / most(job)
        if load_share >= 1:
            return Run(state="saturated", mean_delay_s=9000, troubles=("a queue",))
        delay_s = (542 + 30 * job.replication) * load_share / (1 - load_share)
        return Run(state="steady", mean_delay_s=delay_s, carried_per_day=carried * job.volume)

    def work(label, jobs):
        if labels is not None:
            labels.append(label)
        return [result(job) for job in jobs]

    line = load("short-single-track")
    study = Study(Plan((line,), traffic_for(line, 24, None, 0), ("fixed", "moving"), replications, **options))
    study.conduct(work)
    return study, findings_of(study)


def thrice(job):
    return 150 if job.line.rules.signalling == "moving" else 50


def test_left_to_itself_a_study_goes_on_until_it_brackets_the_answer():
    study, found = studied(thrice)
    assert study.volumes(Case("fixed")) == [28, 38, 48, 57]
    assert found.results[1].capacity.trains_per_day == pytest.approx(114, rel=0.02)
    assert found.results[1].gain.pct == pytest.approx(200, abs=6)


def test_it_looks_between_a_steady_volume_and_a_saturated_one():
    _, found = studied(lambda job: 129 if job.line.rules.signalling == "moving" else 43)
    assert found.results[1].capacity.trains_per_day == pytest.approx(114, rel=0.02)


def test_given_volumes_that_fall_short_give_a_bound_and_say_so():
    study, found = studied(thrice, volumes=(30, 60))
    assert study.volumes(Case("moving")) == [30, 60]
    assert wording.trains(found.results[1]) == "more than 60"
    assert found.results[1].gain is None
    assert "do not bracket" in wording.cautions(found)[0]


def test_one_saturated_replication_stays_in_the_mean_and_makes_it_a_bound():
    _, found = studied(lambda job: 30 if job.replication == 2 else 76, volumes=(38,))
    assert wording.delay(found.results[0].delays[0]) == "over 56.7 (1 saturated)"
    assert [result.capacity for result in found.results] == [None, None]
    assert "saturated at the scenario's own 38" in wording.headline(found)
    assert not found.failed


def test_a_given_delay_is_read_from_both_curves():
    _, found = studied(thrice, delay_s=602.0)
    assert [result.capacity.trains_per_day for result in found.results] == pytest.approx([25, 75], rel=0.02)
    capacity, gain = found.results[1].capacity, found.results[1].gain
    assert gain.low_pct <= gain.pct <= gain.high_pct
    assert (gain.high_pct - gain.low_pct) / 100 * 25 < capacity.high - capacity.low


def test_an_answer_from_a_line_that_falls_behind_comes_with_a_caution():
    assert wording.cautions(studied(thrice)[1]) == []
    assert "Give more --hours" in wording.cautions(studied(thrice, carried=0.8)[1])[0]


def test_a_variation_is_compared_with_fixed_block_under_the_same_variation():
    def most(job):
        slow = job.line.rules.control.report_fast_s == 30 and job.line.rules.signalling == "moving"
        weak = job.traffic.freight[0].braking_ratio is not None
        return thrice(job) * (0.5 if slow else 0.9 if weak else 1)

    _, found = studied(most, variations=(Variation("report_s", 30), Variation("braking_pct", 75)))
    gains = {(row.factor, row.value): row.moving.gain.pct for row in found.sensitivity}
    expected = {("report_s", 6): 200, ("report_s", 30): 50, ("braking_pct", 75): 200, ("braking_pct", 100): 200}
    assert gains == pytest.approx(expected, abs=12)


def by_luck(*mosts):
    """Fixed block saturates at 100 trains a day, and moving block at each of these in turn."""
    return lambda job: mosts[job.replication % len(mosts)] if job.line.rules.signalling == "moving" else 100


def printed(found):
    return "\n".join(report.lines(Path("out"), found))


@pytest.mark.parametrize(
    ("most", "options", "sentence"),
    [
        (thrice, {}, r"about 11[34] a day \(95 % interval: 11\d to 11\d\)"),
        (by_luck(100, 115, 130), {}, "about 43 a day, but 3 replications cannot show that this is more than 38"),
        (by_luck(80, 90, 100), {}, "about 34 a day, but 3 replications cannot show that this is fewer than 38"),
        (by_luck(100), {}, "about 38 a day, but 3 replications cannot show that this differs from 38"),
        (by_luck(101, 99, 103), {}, r"about 38.\d a day, but 3 replications cannot show that this is more than 38"),
        (by_luck(140, 150, 160), {"volumes": (38, 60)}, r"about 57 a day, but .* only that it is at least [45]\d.*"),
        (thrice, {"replications": 1}, "about 11[34] a day, but 1 replication cannot show that this is more than 38"),
        (by_luck(90, 110, 150), {"volumes": (30, 38)}, "more than 38 a day, but 3 replications cannot show .*"),
        (by_luck(100, 115, 130), {"delay_s": 400.0}, r"about 4\d a day, but .* cannot show that this is more than .*"),
    ],
)
def test_the_answer_is_no_firmer_than_its_interval(most, options, sentence):
    _, found = studied(most, **options)
    said = verdict.sentences(found)[-1]
    assert re.fullmatch(rf"Moving block takes {sentence}\.", said)
    assert said in printed(found)
    assert ("unproven" in wording.gain(found.results[1])) == ("cannot show" in said and "about" in said)


def test_the_tiles_have_the_doubt_and_the_traffic_is_explained_before_any_table():
    _, found = studied(by_luck(100, 115, 130))
    top = page.render(found).partition('<dl class="figures">')[2].partition("<table")[0]
    assert '<dd>about 43 a day</dd><dd class="remark">but 3 replications cannot show' in top
    for text in (top, printed(found).partition("System")[0]):
        assert "does not run your timetable" in text
        assert "try --replications" in text


def test_the_replications_that_are_advised_settle_the_gain():
    _, found = studied(by_luck(100, 115, 130))
    advised = int(re.search(r"unproven gain, try --replications (\d+)", printed(found))[1])
    assert "estimate" in wording.advice(found)[-1]
    assert studied(by_luck(100, 115, 130), replications=advised)[1].results[1].gain.is_shown
    assert wording.advice(studied(thrice)[1]) == []


def test_the_estimate_is_the_textbook_size_of_a_paired_t_test():
    """A difference of half a standard deviation takes 34 pairs, for a power of 80 %."""
    curve = {20: [85, 95, 105], 40: [190, 200, 210]}
    assert replications_for(curve, [100] * 3, lambda capacity: capacity.low is not None) == 34


def test_no_number_is_advised_where_there_is_no_difference_or_no_estimate():
    assert "even 1,000 replications may not do" in wording.advice(studied(by_luck(100))[1])[0]
    stored = Findings.model_validate_json(studied(by_luck(100, 115, 130))[1].model_dump_json())
    assert wording.advice(stored)[0] == "To settle the unproven gain, give more --replications or --hours."


def test_the_rounds_add_up_to_the_runs_and_a_gap_in_a_table_says_why():
    labels = []
    _, found = studied(thrice, labels=labels)
    assert labels[0] == "Volumes and headways (24 runs, 2 headways)"
    assert labels[-1] == f"Further volumes (3 more runs, making {found.runs})"
    assert wording.delay_table(found).rows[0][-1] == "not run"
    assert "Not run: a further volume" in printed(found)
    assert wording.not_run(studied(thrice, volumes=(38,))[1]) == []
