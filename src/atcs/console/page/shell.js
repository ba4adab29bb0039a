// What surrounds every screen: the tabs, the clock, the banners and the time slider.

import { tell } from "./answers.js";
import { openMenu } from "./dialogs.js";
import { h } from "./dom.js";
import { capital, clock } from "./format.js";
import { keepToken, token } from "./link.js";
import { button, choice, sign, tag } from "./parts.js";
import { change, go, lookAt, state } from "./state.js";

const SPEEDS = [1, 2, 5, 10, 20, 60, 200];
const REPLAY_SPEEDS = [1, 5, 20, 60, 300, 1200];
const PLAY_MS = 100;
let replaySpeed = 20;

const icon = (d) => h("svg.icon", { viewBox: "0 0 12 12", "aria-hidden": true }, h("path", { d }));
const PLAY = icon("M2 1l9 5-9 5z");
const PAUSE = icon("M2 1h3v10H2zM7 1h3v10H7z");
const times = (speed) => [String(speed), speed === "max" ? "Flat out" : `× ${speed}`];

export function header(screens) {
  const { line, status } = state;
  const tab = (name, i) => {
    const onclick = (event) => {
      event.preventDefault();
      go(name);
    };
    const alarms = name === "dispatcher" && status.alarms > 0 && tag(`▲ ${status.alarms}`, "alarm");
    return h(
      "a",
      { href: `#${name}`, accesskey: i + 1, "aria-current": name === state.screen && "page", onclick },
      capital(name),
      alarms,
    );
  };
  const mode = !state.connected
    ? ["Stale", "alarm"]
    : past()
      ? ["Replay", "past"]
      : status.over
        ? ["Ended"]
        : status.stands
          ? ["Paused", "warning"]
          : ["Live", "good"];
  return h(
    "header.top",
    h(
      "div.title",
      h("h1", line.name),
      h("p.dim", `${capital(line.setting)} · ${status.arrived} of ${status.trains} arrived`),
    ),
    h("nav", { "aria-label": "Screens" }, screens.map(tab)),
    h(
      "div.time",
      h("span", { role: "status" }, tag(...mode)),
      h("time.clock", { "aria-label": "Railroad time" }, clock(status.t_s)),
    ),
    h(
      "div.pace",
      !status.over && pace(),
      status.can_run_again && button("New run", newRun, { disabled: !state.connected }),
    ),
  );
}

const past = () => state.at_s !== null || state.status.replay;

function pace() {
  const { paused, speed } = state.status;
  const speeds = [...new Set([...SPEEDS, speed])].filter(Number).sort((one, other) => one - other);
  const set = (setting) => tell("clock", setting);
  const disabled = !state.connected;
  return [
    button([paused ? PLAY : PAUSE, paused ? "Resume" : "Pause"], () => set({ paused: !paused }), {
      disabled,
      class: paused && "primary",
    }),
    button("+30 s", () => set({ step_s: 30 }), {
      disabled: disabled || !paused,
      title: "Run on for 30 seconds of a pause",
    }),
    choice("Speed", [...speeds, "max"].map(times), String(speed), (text) => set({ speed: Number(text) || text }), {
      disabled,
    }),
  ];
}

function again(training) {
  go("dispatcher");
  tell("again", { training });
}

function newRun(event) {
  const items = [
    !state.status.over && "This run ends now. Its results so far are kept.",
    ["Run again", () => again(false), { looks: true }],
    ["Train: dispatch by hand, for a score", () => again(true), { looks: true }],
  ];
  openMenu("New run", items, event);
}

const banner = (tone, ...body) => h("div.banner", { class: tone, role: tone === "alarm" ? "alert" : null }, body);

export function banners() {
  const { status, connected } = state;
  return [
    !connected &&
      banner(
        "alarm",
        h(
          "p",
          sign("alarm"),
          h("strong", "Connection lost. "),
          `This is the railroad as it was at ${clock(status.t_s)}. Trying again…`,
        ),
      ),
    status.violations > 0 &&
      banner(
        "alarm",
        h("p", sign("alarm"), `Safety violations so far: ${status.violations}. The instructor's log has them.`),
      ),
    status.troubles.filter(lasting).map((text) => banner("warning", h("p", sign("warning"), text))),
    state.needsToken && !status.replay && !token() && tokenForm(),
    status.over && !past() && ending(),
  ];
}

// Every node is absent for a moment as it starts, which is no news.
let seenAt = new Map();

function lasting(text) {
  seenAt = new Map(state.status.troubles.map((each) => [each, seenAt.get(each) ?? performance.now()]));
  return !text.startsWith("Waiting") || performance.now() - seenAt.get(text) > 3000;
}

function tokenForm() {
  const onsubmit = (event) => {
    event.preventDefault();
    keepToken(event.target.elements.token.value);
    change();
  };
  return banner(
    "",
    h("p", "You can watch. To give commands, enter the token that atcs up printed."),
    h(
      "form.buttons",
      { onsubmit },
      h("input", { name: "token", type: "password", "aria-label": "Token", required: true }),
      h("button", "Use token"),
    ),
  );
}

function ending() {
  const { figures, folder, can_run_again } = state.status;
  const headline = figures.slice(0, 6).map(([name, value]) => `${name}: ${value}`);
  return banner(
    "ending",
    h(
      "div",
      h("strong", "This run is over."),
      h("p.dim", headline.join(" · "), folder && `. Its results stay in ${folder}`),
    ),
    h(
      "div.buttons",
      can_run_again && button("Run again", () => again(false), { class: "primary" }),
      can_run_again && button("Train: dispatch by hand", () => again(true)),
      button("Replay", () => lookAt({ at_s: state.status.opens_s, playing: replaySpeed })),
      folder && h("a.button", { href: "report", target: "_blank" }, "Report"),
    ),
  );
}

export function timeline() {
  const { start_s, now_s, opens_s, marks, over, replay } = state.status;
  const at_s = state.at_s ?? now_s;
  const seek = (t_s) => lookAt(t_s >= now_s ? { at_s: null, playing: 0 } : { at_s: Math.max(t_s, start_s) });
  const play = () => lookAt({ playing: state.playing ? 0 : replaySpeed, at_s: state.at_s ?? opens_s });
  const setSpeed = (text) => {
    replaySpeed = Number(text);
    change({ playing: state.playing && replaySpeed });
  };
  const onkeydown = (event) => {
    const by_s = { ArrowLeft: -10, ArrowDown: -10, ArrowRight: 10, ArrowUp: 10, PageDown: -600, PageUp: 600 }[
      event.key
    ];
    if (!by_s) return;
    event.preventDefault();
    seek(at_s + by_s);
  };
  const mark = ([t_s, kind]) =>
    h(
      "span",
      {
        title: `${clock(t_s)} ${kind}`,
        style: { left: `${(100 * (t_s - start_s)) / (now_s - start_s || 1)}%` },
        onclick: () => seek(t_s),
      },
      "▲",
    );
  const slider = {
    type: "range",
    min: start_s,
    max: now_s,
    value: Math.round(at_s),
    "aria-label": "Time",
    "aria-valuetext": clock(at_s),
  };
  return h(
    "footer.timeline",
    { class: past() && "past" },
    button([state.playing ? PAUSE : PLAY, state.playing ? "Hold" : past() ? "Play" : "Look back"], play),
    past() && choice("Replay speed", REPLAY_SPEEDS.map(times), String(replaySpeed), setSpeed),
    h("time.dim", clock(start_s)),
    h(
      "div.slider",
      h("div.marks", { "aria-hidden": true }, marks.map(mark)),
      h("input", { ...slider, onkeydown, oninput: (event) => seek(Number(event.target.value)) }),
    ),
    h("time.dim", clock(now_s)),
    state.at_s !== null &&
      !replay &&
      button(over ? "To the end" : "Back to live", () => seek(now_s), { class: "primary" }),
  );
}

setInterval(() => {
  if (!state.playing || state.at_s === null || !state.connected) return;
  state.at_s += (state.playing * PLAY_MS) / 1000;
  if (state.at_s >= state.status.now_s) lookAt({ at_s: null, playing: 0 });
}, PLAY_MS);
