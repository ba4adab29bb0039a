// The time-distance chart: where each train has reported itself, and the plan ahead.

import { shown } from "../diagram/diagram.js";
import { shortened } from "../diagram/strip.js";
import { h } from "../dom.js";
import { clamp, endOf, extent, hhmm, multiples, polyline, stepFor } from "../format.js";
import { choice, panel } from "../parts.js";
import { change, sizeOf, state } from "../state.js";

const SPANS = [
  [1800, "30 min"],
  [3600, "1 hour"],
  [7200, "2 hours"],
  [14400, "4 hours"],
];
const TIME_STEPS_S = [300, 600, 900, 1800, 3600, 7200];
const [LEFT, TOP, BOTTOM] = [50, 16, 22];

export function chart({ history, plan, meets }, board) {
  const [width, height] = sizeOf("chart");
  const [low_m, high_m] = shown().range;
  const span_s = state.chartSpan_s ?? (high_m - low_m > 60_000 ? 14400 : 3600);
  const now_s = state.status.t_s;
  const from_s = now_s - span_s / 2;
  const right = width - (width > 480 ? 66 : 6);
  const [across, down] = [Math.max(right - LEFT, 1), Math.max(height - TOP - BOTTOM, 1)];
  const x = (t_s) => ((t_s - from_s) * across) / span_s;
  const y = (post_m) => ((high_m - post_m) * down) / (high_m - low_m);
  const through = (points) => polyline(points.map(([t_s, post_m]) => [x(t_s), y(post_m)]));
  const heads = new Map(board.trains.filter(({ body }) => body.length).map(({ name, body }) => [name, endOf(body).m]));
  const tone = (name) => (name === state.selected ? "selected" : null);

  const sidings = state.line.tracks.filter(
    ({ kind, from_m, to_m }) => kind !== "main" && to_m > low_m && from_m < high_m,
  );
  const posts = state.posts.ticks(low_m, high_m, down / 36);
  const times = multiples(from_s, from_s + span_s, stepFor(span_s, across / 64, TIME_STEPS_S));
  const band = (name, [from_m, to_m], left, wide) =>
    h(`rect.${name}`, { x: left, y: y(to_m), width: wide, height: Math.max(y(from_m) - y(to_m), 2) });
  const equation = ({ at_m, text }) => [
    h("path.equation", { d: `M0 ${y(at_m)}H${across}` }),
    h("text.side", { x: 4, y: y(at_m) - 3 }, text),
  ];
  const past = ([name, points]) => {
    const aside = points.slice(1).map((point, i) => (point[2] && points[i][2] ? through([points[i], point]) : ""));
    const all = heads.has(name) ? [...points, [now_s, heads.get(name)]] : points;
    return h(
      "g",
      { key: name, class: tone(name) },
      h("path.run", { d: through(all) }),
      h("path.run.aside", { d: aside.join("") }),
    );
  };
  const ahead = ([name, points]) => {
    const later = points.filter(([t_s]) => t_s > now_s);
    const start = heads.has(name) ? [[now_s, heads.get(name)]] : [];
    const first = !heads.has(name) && later[0];
    return h(
      "g",
      { key: name, class: tone(name) },
      h("path.planned", { d: through([...start, ...later]) }),
      first &&
        first[1] >= low_m &&
        first[1] <= high_m &&
        h("text.due", { x: x(first[0]) + 8, y: clamp(y(first[1]), 12, down - 4) }, shortened(name, 10)),
    );
  };
  let lastY = Infinity;
  const siding = ({ name, from_m, to_m }) => {
    const at = y((from_m + to_m) / 2);
    if (width <= 480 || Math.abs(lastY - at) < 12) return null;
    lastY = at;
    return h("text.side", { x: across + 5, y: at + 4 }, shortened(name, 10));
  };
  let nameY = -Infinity;
  const head = ([name, post_m]) => {
    const at = y(post_m);
    if (at < 0 || at > down) return null;
    nameY = Math.max(at - 5, nameY + 12, 10);
    return h(
      "g",
      { key: name, class: tone(name) },
      h("circle", { cx: x(now_s), cy: at, r: 3.5 }),
      h("text.name", { x: x(now_s) - 7, y: nameY }, shortened(name, 10)),
    );
  };

  const drawing = h(
    "svg",
    { width, height, role: "img", "aria-label": "Time-distance chart, with the plan ahead" },
    h(
      "g",
      { transform: `translate(${LEFT} ${TOP})` },
      h("rect.future", { x: x(now_s), width: across / 2, height: down }),
      h("path.grid", { d: times.map((t_s) => `M${x(t_s)} 0V${down}`).join("") + `M0 0V${down}H${across}` }),
      h(
        "svg",
        { width: across, height: down },
        sidings.map(({ from_m, to_m }) => band("siding", [from_m, to_m], 0, across)),
        board.gangs.map((gang) => gang.state === "permit" && band("permit", extent(gang.spans), x(now_s), across)),
        board.closed.map((span) => band("closed", extent([span]), x(now_s), across)),
        state.posts.equations(low_m, high_m, down / 14).map(equation),
        plan.map(ahead),
        history.map(past),
      ),
      h("path.now", { d: `M${x(now_s)} -2V${down}` }),
      h("text.tick", { x: x(now_s), y: -5 }, "reported ◂ now ▸ planned"),
      h("text.post", { x: -6, y: -7 }, state.posts.word),
      times.map((t_s) => h("text.tick", { key: t_s, x: x(t_s), y: down + 15 }, hhmm(t_s))),
      posts.map(({ at_m, text }) => h("text.post", { x: -6, y: Math.max(y(at_m) + 4, 7) }, text)),
      sidings.map(siding),
      [...heads].sort((one, other) => other[1] - one[1]).map(head),
    ),
  );
  const spans = SPANS.map(([seconds, words]) => [String(seconds), words]);
  const tools = choice("Time shown", spans, String(span_s), (text) => change({ chartSpan_s: Number(text) }));
  const mine = meets.filter(({ train, other }) => !state.selected || [train, other].includes(state.selected));
  return panel(
    "Time and distance",
    { class: "chart", tools },
    h("div.drawing", { "data-size": "chart" }, drawing),
    mine.length > 0 &&
      h(
        "p.meets",
        { title: mine.map(({ text }) => text).join("\n") },
        h("span.dim", "Plan: "),
        mine
          .slice(0, 3)
          .map(({ text }) => text)
          .join(" · "),
      ),
  );
}
