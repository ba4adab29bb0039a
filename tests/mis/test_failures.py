import pytest

from atcs.console.guard import Access
from atcs.console.mis import clerk
from tests.mis.office import EXTRA, JOB, has, office
from tests.scenario.reading import GANG


@pytest.fixture(scope="module")
def mis():
    with office(gangs=[GANG]) as (stage, mis):
        yield mis
        assert not stage.logged("command")


@pytest.mark.parametrize(
    ("path", "body", "field", "cause"),
    [
        ("trains", EXTRA | {"tonnes": 1}, "tonnes", "1 should be greater than or equal to 10"),
        ("trains", EXTRA | {"cars": "20"}, "cars", "'20' should be a valid integer"),
        ("trains", EXTRA | {"cars": True}, "cars", "true should be a valid integer"),
        ("trains", EXTRA | {"crw": "Ng"}, "crw", "did you mean 'crew'?"),
        ("trains", EXTRA | {"train_class": "x"}, "train_class", "not known"),
        ("trains", EXTRA | {"direction": "north"}, "direction", "east"),
        ("trains", EXTRA | {"crew": "a\nb"}, "crew", "control character"),
        ("trains", EXTRA | {"cars": None}, "length_m", "no length"),
        ("trains", EXTRA | {"depart_s": -1}, "depart_s", "greater than or equal to 0"),
        ("trains", {"direction": "west", "cars": 9, "tonnes": 900}, "kw", "missing"),
        ("trains", [], "body", "object"),
        ("gangs", JOB | {"to_km": 99}, "to_km", "km 99"),
        ("gangs", JOB | {"track": "Bakr"}, "track", "Baker"),
        ("gangs/G1/work-requests", JOB | {"minutes": 0}, "minutes", "greater than 0"),
    ],
)
def test_a_bad_field_is_named_with_its_cause(mis, path, body, field, cause):
    (complaint,) = mis.ask("POST", path, body, 422)["fields"]

    assert complaint["field"] == field
    assert cause in complaint["cause"]


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("trains?state=late", "state"),
        ("trains?limit=0", "limit"),
        ("trains?limit=1&limit=2", "limit"),
        ("railroad?x=1", "x"),
        ("train-sheet?from_s=noon", "from_s"),
        ("trains/901/work-orders/nan", "at_km"),
    ],
)
def test_a_bad_parameter_is_named(mis, path, field):
    assert mis.ask("GET", path, status=422)["fields"][0]["field"] == field


@pytest.mark.parametrize(
    ("content", "status"),
    [(b"", 400), (b"{", 400), (b'"\xff"', 400), (b"[" * 5000, 400), (b'{"kw": NaN}', 422), (b" " * 9000, 413)],
)
def test_a_body_that_cannot_be_read_is_refused(mis, content, status):
    assert mis.ask("POST", "trains", status=status, content=content)["error"]


@pytest.mark.parametrize(
    "request_line",
    [
        "GET trains/9",
        "GET trains/%FF%00",
        "DELETE trains/extra-1",
        "GET trains/9/work-orders",
        "GET trains/901/work-orders/3",
        "GET locomotives/9",
        "GET work-vehicles/9",
        "DELETE gangs/9",
        "GET gangs/G1/work-requests/9",
        "GET train-sheet.csv?train=9",
        "GET health-reports?locomotive=9",
        "GET work-reports?gang=9",
    ],
)
def test_what_does_not_exist_is_not_found(mis, request_line):
    assert mis.ask(*request_line.split(), status=404)["code"] == "unknown"


def test_a_wrong_path_or_method_says_what_would_do(mis):
    assert "%2F" in mis.http.get("/api/v1/trains/901/2").json()["error"]
    wrong = mis.http.patch("/api/v1/trains/901")
    assert (wrong.status_code, wrong.headers["allow"]) == (405, "GET, DELETE, HEAD")
    assert mis.http.head("/api/v1/trains").status_code == 200


def test_a_command_is_answered_while_the_clock_is_paused_which_it_stays():
    with office() as (_, mis):
        before = mis.get("railroad")
        mis.create("POST", "trains", EXTRA)

        has(mis.get("railroad"), clock="paused", now_s=pytest.approx(before["now_s"], abs=15))


def test_a_command_after_the_run_is_told_that_it_is_over():
    with office() as (stage, mis):
        stage.run_out()

        has(mis.ask("POST", "trains", EXTRA, 410), code="run_over")


def test_a_command_that_management_does_not_answer_is_no_refusal():
    with office(faults=[{"kind": "crash", "node": "management", "start": "00:11", "minutes": 5}]) as (stage, mis):
        stage.run_to("00:12")

        assert "management has not answered" in mis.ask("POST", "trains", EXTRA, 504)["error"]


def test_a_command_does_not_hang_on_a_clock_that_has_all_but_stopped(monkeypatch):
    monkeypatch.setattr(clerk, "PATIENCE_S", 0.2)
    with office() as (stage, mis):
        stage.run_to("00:11")
        stage.pace.set_speed(1e-6)

        has(mis.ask("POST", "trains", EXTRA, 504), code="no_answer")


def test_a_command_needs_the_token_and_a_look_does_not():
    with office(access=Access("open-sesame")) as (stage, mis):
        mis.ask("DELETE", "trains/901", status=401)
        mis.ask("GET", "trains", status=403, headers={"Origin": "http://elsewhere.invalid"})
        assert not stage.logged("command")
        assert mis.get("trains/901")["state"] != "cancelled"

        mis.ask("POST", "trains", EXTRA, 201, headers={"Authorization": "Bearer open-sesame"})


def test_the_traffic_cannot_be_changed_in_training():
    with office(training=True) as (_, mis):
        assert "In training" in mis.ask("DELETE", "trains/901", status=409)["error"]
