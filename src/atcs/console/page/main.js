import { answers } from "./answers.js";
import { dialog } from "./dialogs.js";
import { h, show } from "./dom.js";
import { capital } from "./format.js";
import { connect, keepToken } from "./link.js";
import { nothing } from "./parts.js";
import { cab } from "./screens/cab.js";
import { dispatcher } from "./screens/dispatcher.js";
import { foreman } from "./screens/foreman.js";
import { instructor } from "./screens/instructor.js";
import { messages } from "./screens/messages.js";
import { banners, header, timeline } from "./shell.js";
import { listeners, lookAt, state } from "./state.js";

const SCREENS = { dispatcher, cab, foreman, instructor, messages };
const root = document.getElementById("app");

function draw(again = true) {
  if (!state.status) return show(root, nothing("Connecting to the railroad…"));
  const { screen, frame, line, connected } = state;
  document.title = `${capital(screen)} · ${line.name} · atcs`;
  show(
    root,
    header(Object.keys(SCREENS)),
    h("div.banners", banners()),
    h(
      "main",
      { key: screen, class: `${screen}${connected ? "" : " stale"}` },
      frame.screen === screen && SCREENS[screen](frame),
    ),
    answers(),
    timeline(),
    dialog(),
  );
  if (measure() && again) draw(false);
}

/** Returns whether any drawing has been given another size than it was drawn for. */
function measure() {
  let changed = false;
  for (const { dataset, clientWidth, clientHeight } of root.querySelectorAll("[data-size]")) {
    if (!clientWidth) continue; // Nothing can be drawn for a window that has no room for it.
    changed ||= String(state.sizes[dataset.size]) !== String([clientWidth, clientHeight]);
    state.sizes[dataset.size] = [clientWidth, clientHeight];
  }
  return changed;
}

// The token comes after the #, which a browser sends to nobody. It is then taken out of the address.
function followAddress() {
  const name = location.hash.slice(1);
  if (name.startsWith("token=")) {
    keepToken(name.slice("token=".length));
    history.replaceState(null, "", location.pathname);
  }
  lookAt({ screen: Object.hasOwn(SCREENS, name) ? name : "dispatcher" });
}

listeners.draw = draw;
addEventListener("resize", () => draw());
addEventListener("hashchange", followAddress);
connect();
followAddress();
