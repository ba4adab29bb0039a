"""The WebSocket that keeps a page up to date.

The page asks for each frame when it has drawn the last, so nothing queues up behind a slow one.
"""

import asyncio
from contextlib import suppress
from math import inf
from time import monotonic, thread_time
from typing import Annotated, Literal

import msgspec
from starlette.websockets import WebSocket, WebSocketDisconnect

from atcs.console.film import Projector, Scene
from atcs.console.guard import Access
from atcs.console.run import Run
from atcs.console.screens import Json
from atcs.console.screens.board import board, chart
from atcs.console.screens.cab import cab, cabs
from atcs.console.screens.foreman import terminal, terminals
from atcs.console.screens.instructor import truth
from atcs.console.screens.line import line
from atcs.console.screens.messages import decoded, traffic
from atcs.console.site import Site

_DRAWING_SHARE = 0.25
"""The clock stands while a frame is made, so all the pages together get no more of the time than this."""
_UNREADABLE = 1007


class View(msgspec.Struct):
    """What a page wants to see."""

    screen: Literal["dispatcher", "cab", "foreman", "instructor", "messages"] = "dispatcher"
    subject: str = ""
    """A train, a gang or a node."""
    at_s: int | None = None
    """Null for the present."""
    routine: bool = False
    message: Annotated[str, msgspec.Meta(pattern=r"^[0-9]{1,9}\.[0-9]{1,9}$")] | None = None


class Feed:
    def __init__(self, site: Site, access: Access) -> None:
        self._site = site
        self._access = access
        self._turn = asyncio.Lock()
        self._rest_until = 0.0

    async def serve(self, socket: WebSocket) -> None:
        run: Run | None = None
        with suppress(WebSocketDisconnect):
            await socket.accept()
            while (message := await socket.receive())["type"] == "websocket.receive":
                try:
                    view = msgspec.json.decode(message.get("text") or "", type=View)
                except (ValueError, RecursionError):
                    await socket.close(_UNREADABLE)
                    return
                async with self._turn:
                    await asyncio.sleep(self._rest_until - monotonic())
                    began_s, frame = thread_time(), Json()
                    if run is not self._site.run:
                        run = self._site.run
                        projector = Projector(run.film)
                        frame = {
                            "line": line(run.clock.railroad),
                            "needs_token": self._access.needs_token(socket.scope),
                        }
                    text = msgspec.json.encode(frame | self._frame(run, projector, view)).decode()
                    self._rest_until = monotonic() + (thread_time() - began_s) * (1 / _DRAWING_SHARE - 1)
                await socket.send_text(text)

    def _frame(self, run: Run, projector: Projector, view: View) -> Json:
        film, now_s = run.film, run.now_s
        if view.at_s is None or view.at_s >= now_s:
            scene = film.live(now_s)
        else:
            scene = projector.scene(max(view.at_s, film.start_s))
        frame: Json = {"screen": view.screen, "status": self._status(run, scene, now_s)}
        match view.screen:
            case "dispatcher":
                frame |= {"board": board(scene), "chart": chart(scene)}
            case "instructor":
                frame |= {"board": board(scene), "truth": truth(scene)}
            case "cab":
                names = cabs(scene)
                frame |= {"cabs": names, "cab": cab(scene, view.subject or next(iter(names), ""))}
            case "foreman":
                first = next(reversed(scene.truth.terminals), "")
                frame |= {
                    "gangs": terminals(scene),
                    "terminal": terminal(scene, view.subject or first),
                    "cabs": cabs(scene),
                }
            case "messages":
                frame["messages"] = traffic(film, scene, view.subject, view.routine)
                frame["decoded"] = view.message and decoded(film, view.message)
                frame["nodes"] = [*cabs(scene), *scene.truth.terminals]
        return frame

    def _status(self, run: Run, scene: Scene, now_s: int) -> Json:
        site, pace = self._site, run.pace
        return {
            "run": run.id,
            "t_s": scene.t_s,
            "start_s": run.film.start_s,
            "opens_s": min(min((s.depart_s for s in scene.railroad.services), default=now_s), now_s - 1),
            "now_s": now_s,
            "marks": run.film.marks,
            "replay": pace is None,
            "over": run.over,
            "paused": bool(pace and pace.paused),
            "stands": bool(pace and pace.stands),
            "speed": pace and ("max" if pace.speed == inf else pace.speed),
            "trains": len(scene.railroad.services),
            "arrived": scene.truth.arrived,
            "violations": scene.picture.violations,
            "alarms": len(scene.picture.belief.alarms_at(scene.t_s)),
            "troubles": [] if run.over else run.troubles(),
            "figures": run.figures,
            "folder": run.folder and str(run.folder),
            "can_run_again": site.can_run_again,
            "training": site.training and site.training.score(),
        }
