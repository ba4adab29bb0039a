// The track diagram. A long line is folded into rows. It can be zoomed, and pointed at by mouse, finger or keyboard.

import { h } from "../dom.js";
import { capital, clamp, endOf, place } from "../format.js";
import { button, panel } from "../parts.js";
import { change, sizeOf, state } from "../state.js";
import { layers } from "./layers.js";
import { MARGIN, Strip } from "./strip.js";

const WANTED_PX_M = 0.02;
const LEAST_PX_M = 0.012;
const NARROWEST_M = 1500;
const LEGEND = [
  ["issued", "Authority"],
  ["reserved", "Reserved"],
  ["cut", "Being cut back"],
  ["booked", "Booked"],
  ["stacked", "Stacked"],
  ["occupied", "Occupied"],
  ["zone permit", "Work permit"],
  ["zone slow_order", "Notice"],
  ["zone closed", "Closed"],
];

/** The posts between which the diagram shows the line, and the rows that it takes. */
export function shown() {
  const { from_m, to_m } = state.line;
  const [width] = sizeOf("diagram");
  const rows = clamp(Math.round(((to_m - from_m) * WANTED_PX_M) / width + 0.3), 1, 3);
  const range = state.range ?? [from_m, Math.min(to_m, from_m + (rows * width) / LEAST_PX_M)];
  return { range, rows: Math.min(rows, Math.ceil(((range[1] - range[0]) * 2 * WANTED_PX_M) / width)), width };
}

function showAround(middle_m, length_m) {
  const { from_m, to_m } = state.line;
  length_m = clamp(length_m, NARROWEST_M, to_m - from_m);
  const low_m = clamp(middle_m - length_m / 2, from_m, to_m - length_m);
  change({ range: [low_m, low_m + length_m] });
}

export const inView = (post_m) => clamp(post_m, ...shown().range) === post_m;

export function bringIntoView(post_m) {
  const [low_m, high_m] = shown().range;
  if (!inView(post_m)) showAround(post_m, high_m - low_m);
}

const tracksAt = (post_m) => state.line.tracks.filter((track) => track.from_m <= post_m && post_m <= track.to_m);
const nearest = (tracks, lane) =>
  tracks.reduce((best, track) => (Math.abs(track.lane - lane) < Math.abs(best.lane - lane) ? track : best));

/** `onPlace` is given a post and a track, how many metres a finger covers, and where to open a menu. */
export function diagram({ board, truth, onPlace, onTrain, hint, tools }) {
  const { range, rows, width } = shown();
  const [low_m, high_m] = range;
  const length_m = high_m - low_m;
  const strips = [];
  for (let row = 0, top = 0; row < rows; top += strips[row++].height) {
    strips.push(
      new Strip(low_m + (length_m * row) / rows, low_m + (length_m * (row + 1)) / rows, width, top, rows === 1),
    );
  }
  const reach_m = 14 / strips[0].scale;
  const whole = length_m >= state.line.to_m - state.line.from_m;
  const chosen = board.trains.find((train) => train.name === state.selected && train.body.length);
  const zoom = (by) =>
    showAround(state.cursor?.m ?? (chosen ? endOf(chosen.body).m : low_m + length_m / 2), length_m * by);

  const onclick = (event) => {
    if (event.target.closest(".train")) return;
    const box = event.currentTarget.getBoundingClientRect();
    const y = event.clientY - box.top;
    const strip = strips.findLast((each) => each.top <= y) ?? strips[0];
    const m = clamp(Math.round(strip.postAt(event.clientX - box.left) / 10) * 10, state.line.from_m, state.line.to_m);
    change({ cursor: { m, track: nearest(tracksAt(m), (y - strip.zero) / strip.lane).name } });
    onPlace(state.cursor, reach_m, event);
  };
  const onkeydown = (event) => {
    const { m, track } = state.cursor ?? { m: chosen ? endOf(chosen.body).m : low_m, track: "main" };
    const { lane } = state.line.tracks.find(({ name }) => name === track);
    const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
    const across = { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0;
    if (along || across || event.key === "Enter") {
      const step_m = (length_m > 60_000 ? 500 : 100) * (event.shiftKey ? 10 : 1);
      const to_m = clamp(along ? (Math.round(m / step_m) + along) * step_m : m, state.line.from_m, state.line.to_m);
      change({ cursor: { m: to_m, track: nearest(tracksAt(to_m), lane + across * 0.9).name } });
      bringIntoView(to_m);
      const box = event.currentTarget.querySelector(".cursor").getBoundingClientRect();
      if (event.key === "Enter") onPlace(state.cursor, reach_m, { clientX: box.right, clientY: box.bottom });
    } else if ("+=-".includes(event.key) && !event.ctrlKey && !event.metaKey) zoom(event.key === "-" ? 2 : 0.5);
    else return;
    event.preventDefault();
  };
  const zooming = [
    button("−", () => zoom(2), { "aria-label": "Zoom out", disabled: whole }),
    button("+", () => zoom(0.5), { "aria-label": "Zoom in", disabled: length_m <= NARROWEST_M }),
  ];
  const label = "Track diagram. The arrow keys move along and across the tracks, and Enter acts there.";
  return panel(
    "The line",
    {
      class: "line",
      hint:
        state.status.over || state.at_s !== null
          ? "The time slider at the bottom shows any moment of the run. No command can be given in the past."
          : hint,
      tools: [tools, zooming],
    },
    !whole && overview(board, range, width),
    h(
      "div.diagram",
      { "data-size": "diagram", tabindex: 0, role: "application", "aria-label": label, onclick, onkeydown },
      h(
        "svg",
        { width, height: strips.at(-1).top + strips[0].height, "aria-hidden": true },
        strips.map((strip) => h("g", layers(strip, board, truth, onTrain))),
        cursor(strips),
      ),
    ),
    h("p.unseen", { "aria-live": "polite" }, state.cursor && place(state.cursor)),
    legend(truth),
  );
}

function cursor(strips) {
  const strip = state.cursor && strips.find((each) => each.shows(state.cursor.m));
  if (!strip) return null;
  const { lane } = state.line.tracks.find(({ name }) => name === state.cursor.track);
  const [x, y] = [strip.x(state.cursor.m), strip.y(lane)];
  return h(
    "g.pointer",
    h("circle.cursor", { cx: x, cy: y, r: 11 }),
    h("text", { x: clamp(x, 70, strip.width - 70), y: strip.ruler + 15 }, place(state.cursor)),
  );
}

/** The whole line, with the part that is shown. */
function overview(board, [low_m, high_m], width) {
  const { from_m, to_m, tracks } = state.line;
  const x = (post_m) => MARGIN + ((post_m - from_m) * (width - 2 * MARGIN)) / (to_m - from_m);
  const mark = (name, d, post_m) => h(`path.${name}`, { d, transform: `translate(${x(post_m)} 14)` });
  const slider = {
    type: "range",
    min: from_m,
    max: to_m,
    step: 100,
    value: (low_m + high_m) / 2,
    "aria-label": "Part of the line shown",
  };
  const onkeydown = (event) => {
    const by = { ArrowLeft: -0.25, ArrowRight: 0.25 }[event.key];
    if (!by) return;
    event.preventDefault();
    showAround(slider.value + by * (high_m - low_m), high_m - low_m);
  };
  return h(
    "div.overview",
    h(
      "svg",
      { width, height: 28, "aria-hidden": true },
      h("rect.window", { x: x(low_m), y: 1, width: x(high_m) - x(low_m), height: 26, rx: 4 }),
      h("path.thin", {
        d: tracks.map((track) => `M${x(track.from_m)} ${14 + 4 * Math.sign(track.lane)}H${x(track.to_m)}`).join(""),
      }),
      board.trains.map(
        ({ body, up }) => body.length > 0 && mark("head", up ? "M-4 -4l8 4-8 4z" : "M4 -4l-8 4 8 4z", endOf(body).m),
      ),
      board.alarms.map(({ at_m }) => at_m != null && mark("alarm", "M0 -11l5 9h-10z", at_m)),
    ),
    h("input", { ...slider, onkeydown, oninput: (event) => showAround(Number(event.target.value), high_m - low_m) }),
  );
}

function legend(truth) {
  const entry = (drawn, words) => h("li", h("svg", { width: 28, height: 18, "aria-hidden": true }, drawn), words);
  return h(
    "ul.legend",
    { "aria-label": "Legend" },
    truth && entry(h("path.true", { d: "M1 2h26v14H1z" }), "Where the train really is"),
    entry(h("path.body", { d: "M0 9h28" }), truth ? "Where dispatch believes it is" : "Train"),
    LEGEND.map(([name, words]) => entry(h("path", { class: name, d: "M0 9h28" }), words)),
    h("li", h("b", "N R"), "Normal, reverse"),
    h("li", h("b", "M"), "By hand"),
    h("li", h("b", "▸"), capital(state.line.directions[0])),
  );
}
