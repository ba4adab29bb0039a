"""The package works away from its checkout."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib import metadata

import pytest
from packaging.requirements import Requirement

from atcs.native.machine import can_compile
from atcs.runtime.mqtt.broker import free_port
from tests.support.machine import ROOT, long, need

TRIP = {"start_ub": 0, "min_duration": 5, "successors": [1]}, {"min_duration": 0, "successors": []}
PROBLEM = {"trains": [TRIP], "objective": []}
SMALL_STUDY = "capacity --replications 1 --hours 1 --warm-up-hours 0 --trains-per-day 12"
NEED_THE_SOLVER = (
    "run --dispatcher optimal",
    "timetable --dispatcher optimal",
    "empties",
    "check optimal.toml",
    "campaign optimal.toml --runs 1",
    "up --dispatcher optimal --speed max --exit-when-done",
    f"{SMALL_STUDY} --dispatcher optimal",
    f"{SMALL_STUDY} --vary dispatcher=optimal",
)


def call(*command, cwd, status=0):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=600)
    assert done.returncode == status, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout + done.stderr


def assert_works_with_no_arguments(programs, folder):
    folder.mkdir()
    assert "3 of 3" in call(programs / "atcs", "run", cwd=folder)
    assert (folder / "out/report.html").stat().st_size > 1_000_000
    assert "2 of 2" in call(programs / "atcs", "run", "asleep", cwd=folder)
    assert "The same as recorded" in call(programs / "atcs", "replay", "out", cwd=folder)
    assert "campaign.html" in call(programs / "atcs", "campaign", "--runs", "2", "--faults", "0", cwd=folder)
    assert "motor.html" in call(programs / "atcs", "traction", "motor", cwd=folder)
    call(programs / "atcs", "new", "line.xlsx", "--length-km", "20", "--trains-per-day", "2", cwd=folder)
    assert "no problems found" in call(programs / "atcs", "check", "line.xlsx", cwd=folder)
    assert "2 of 2" in call(programs / "atcs", "run", "line.xlsx", "--out", "line", cwd=folder)
    with subprocess.Popen([programs / "atcs", "up"], cwd=folder, stdout=subprocess.PIPE, text=True) as up:
        try:
            assert any("running" in line for line in up.stdout)
        finally:
            up.terminate()
            up.communicate()


def assert_a_missing_extra_says_what_to_install(atcs, folder):
    demo = (ROOT / "scenarios/demo/scenario.toml").read_text(encoding="utf-8")
    (folder / "optimal.toml").write_text(f'dispatcher = "optimal"\n{demo}', encoding="utf-8")
    (folder / "problem.json").write_text(json.dumps(PROBLEM))
    for command in NEED_THE_SOLVER:
        assert "pip install 'atcs[optimal]'" in call(atcs, *command.split(), cwd=folder, status=2)
    assert "pip install 'atcs[optimal]'" in call(atcs, "plan", "problem.json", "--seconds", "1", cwd=folder)
    said = call(atcs, "capacity", "--cluster", f"tcp://127.0.0.1:{free_port()}", cwd=folder, status=2)
    assert "pip install 'atcs[cluster]'" in said


def assert_works_with_the_solver(atcs, folder, commands):
    for number, command in enumerate([*commands, "plan problem.json --seconds 1"]):
        out = [] if command.startswith("check") else ["--out", f"solved-{number}"]
        assert "pip install" not in call(atcs, *command.split(), *out, cwd=folder)


def assert_works_on_a_cluster(programs, folder):
    start = (
        "import distributed, subprocess, sys\n"
        "with distributed.LocalCluster(n_workers=1, processes=False, protocol='tcp', host='127.0.0.1',"
        " dashboard_address=None) as it:\n"
        "    subprocess.run([*sys.argv[1:], '--cluster', it.scheduler_address], check=True)"
    )
    study = [programs / "atcs", *SMALL_STUDY.split(), "--out", "shared-out"]
    assert "report.html" in call(programs / "python", "-c", start, *study, cwd=folder)


def lend_the_base_libraries(packages):
    """Only what a plain install would bring, so that a use of any other library fails."""
    pins = map(Requirement, (ROOT / "requirements.txt").read_text().splitlines())
    libraries = [metadata.distribution(pin.name) for pin in pins if not pin.marker or pin.marker.evaluate()]
    tops = {library.locate_file(file.parts[0]) for library in libraries for file in library.files}
    for top in tops:
        if top.name not in ("..", "__pycache__"):
            (packages / top.name).symlink_to(top)


def wheel_of(source):
    call(sys.executable, "-m", "build", "--outdir", source.parent, source, cwd=source.parent)
    wheel = next(source.parent.glob("*.whl"))
    about = zipfile.Path(wheel, f"{'-'.join(wheel.name.split('-')[:2])}.dist-info/")
    needs = (about / "METADATA").read_text(encoding="utf-8")
    assert "License-Expression: MIT" in needs
    assert (about / "licenses/LICENSE").read_bytes() == (ROOT / "LICENSE").read_bytes()
    assert "Borch" in zipfile.Path(wheel, "atcs/shipped/scenarios/cp-rail-1971/README.md").read_text(encoding="utf-8")
    assert set(re.findall(r"Requires-Dist: (\w+).*extra == 'all'", needs)) == {"ortools", "dask"}
    return wheel


def git_url_of(source):
    git = [need(shutil.which("git"), "git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Source"]):
        call(*git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.timeout(1800)
@pytest.mark.parametrize(
    ("origin", "libraries"), [("wheel", "borrowed"), long("wheel", "installed"), long("git", "installed")]
)
def test_it_works_from_a_wheel_and_from_a_git_url_without_its_extras_and_with_them(
    tmp_path, monkeypatch, origin, libraries
):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source, programs, folder = tmp_path / "source", tmp_path / "venv/bin", tmp_path / "elsewhere"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "out", "results", "__pycache__"))
    venv.create(programs.parent)
    packages = next(programs.parent.glob("lib/*/site-packages"))
    install = [sys.executable, "-m", "pip", "--python", programs / "python", "install", "--no-compile"]
    install += ["--no-deps"] if libraries == "borrowed" else ["-c", ROOT / "requirements-dev.txt"]

    call(*install, {"wheel": wheel_of, "git": git_url_of}[origin](source), cwd=tmp_path)
    shutil.rmtree(source)
    if libraries == "borrowed":
        lend_the_base_libraries(packages)

    assert_works_with_no_arguments(programs, folder)
    compiled = call(programs / "python", "-c", "import atcs; print(atcs.native.is_active())", cwd=tmp_path)
    assert compiled == f"{can_compile()}\n"
    assert str(programs.parent) in call(programs / "python", "-c", "import atcs; print(atcs.__file__)", cwd=tmp_path)
    assert_a_missing_extra_says_what_to_install(programs / "atcs", folder)

    if libraries == "borrowed":
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        assert_works_with_the_solver(programs / "atcs", folder, ["empties"])
    else:
        call(*install, "atcs[optimal]", cwd=tmp_path)
        assert_works_with_the_solver(programs / "atcs", folder, NEED_THE_SOLVER)
        call(*install, "atcs[cluster]", cwd=tmp_path)
        assert_works_on_a_cluster(programs, folder)
