"""The package works away from its checkout."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest

from atcs.native.machine import can_compile
from tests.support.machine import ROOT, long, need


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_works_with_no_arguments(programs, folder):
    folder.mkdir()
    assert "3 of 3" in call(programs / "atcs", "run", cwd=folder)
    assert (folder / "out/report.html").stat().st_size > 1_000_000
    assert "2 of 2" in call(programs / "atcs", "run", "asleep", cwd=folder)
    assert "The same as recorded" in call(programs / "atcs", "replay", "out", cwd=folder)
    assert "campaign.html" in call(programs / "atcs", "campaign", "--runs", "2", "--faults", "0", cwd=folder)
    assert "motor.html" in call(programs / "atcs", "traction", "motor", cwd=folder)
    with subprocess.Popen([programs / "atcs", "up"], cwd=folder, stdout=subprocess.PIPE, text=True) as up:
        try:
            assert any("running" in line for line in up.stdout)
        finally:
            up.terminate()
            up.communicate()


def wheel_of(source):
    call(sys.executable, "-m", "build", "--outdir", source.parent, source, cwd=source.parent)
    wheel = next(source.parent.glob("*.whl"))
    needs = zipfile.ZipFile(wheel).read(f"{'-'.join(wheel.name.split('-')[:2])}.dist-info/METADATA").decode()
    assert set(re.findall(r"Requires-Dist: (\w+).*extra == 'all'", needs)) == {"ortools", "dask"}
    return wheel


def git_url_of(source):
    git = [need(shutil.which("git"), "git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Source"]):
        call(*git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    ("origin", "libraries"), [("wheel", "borrowed"), long("wheel", "installed"), long("git", "installed")]
)
def test_run_and_up_work_from_a_wheel_and_from_a_git_url(tmp_path, origin, libraries):
    source, programs = tmp_path / "source", tmp_path / "venv/bin"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "out", "results", "__pycache__"))
    venv.create(programs.parent)
    install = [sys.executable, "-m", "pip", "--python", programs / "python", "install", "--no-compile"]
    install += ["--no-deps"] if libraries == "borrowed" else ["-c", source / "requirements.txt"]

    call(*install, {"wheel": wheel_of, "git": git_url_of}[origin](source), cwd=tmp_path)
    shutil.rmtree(source)
    if libraries == "borrowed":
        next(programs.parent.glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text(
            sysconfig.get_path("purelib")
        )

    assert_works_with_no_arguments(programs, tmp_path / "elsewhere")
    compiled = call(programs / "python", "-c", "import atcs; print(atcs.native.is_active())", cwd=tmp_path)
    assert compiled == f"{can_compile()}\n"
    assert str(programs.parent) in call(programs / "python", "-c", "import atcs; print(atcs.__file__)", cwd=tmp_path)
