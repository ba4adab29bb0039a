"""Through the real command, with each node in a process of its own."""

import asyncio
import re

import httpx

from tests.mis.office import EXTRA, Mis, has
from tests.scenario.reading import TRAIN, write
from tests.support.machine import ATCS
from tests.support.processes import atcs, running, until


async def test_what_the_mis_orders_is_carried_out_recorded_and_replayed(tmp_path):
    line = {"profile": [{"from_km": 0, "to_km": 4, "speed_kmh": 80}], "tracks": None}
    scenario, out = write(tmp_path, trains=[TRAIN | {"depart": "03:00"}], **line), tmp_path / "out"
    async with running(*ATCS, "up", scenario, "--out", out, "--speed", "1", "--token", "open-sesame") as process:
        while not (found := re.search(r"Watch at (\S+)", said := (await process.stdout.readline()).decode())):
            assert said, await process.stderr.read()
        token = {"Authorization": "Bearer open-sesame"}
        with httpx.Client(base_url=found[1], headers=token, trust_env=False, timeout=120) as http:
            mis = Mis(http)
            mis.create("POST", "trains", EXTRA)
            mis.create("PUT", "trains/901/work-orders/3", {"add_cars": 2, "minutes": 1})
            await asyncio.to_thread(http.post, "/console/clock", json={"speed": "max"})
            await until(lambda: http.get("/report").is_success)

            assert [train["state"] for train in mis.items("trains")] == ["arrived", "arrived"]
            has(mis.get("trains/901/work-orders/3"), state="done")
            assert {line["train"] for line in mis.items("train-sheet")} == {"901", "extra-1"}
            mis.ask("DELETE", "trains/901", status=410)
        process.terminate()
        await process.wait()

    replayed = await asyncio.to_thread(atcs, "replay", out)
    assert replayed.returncode == 0, replayed.stdout + replayed.stderr
