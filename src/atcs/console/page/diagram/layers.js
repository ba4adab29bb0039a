// What is drawn on one row of the diagram, from the ground up. Each kind of thing has a shape or a pattern of its own.

import { h } from "../dom.js";
import { clamp, endOf, extent, noticeName, polyline, postName, postOf, spaced } from "../format.js";
import { state } from "../state.js";
import { shortened, widthOf } from "./strip.js";

const DEVICES = {
  bridge: "M-9 -9l3 3h12l3-3M-9 9l3-3h12l3 3",
  diamond: "M-6 -10l12 20M-2 -10l12 20",
  highway_crossing: "M-3 -10v20M3 -10v20",
};
const DETECTOR = "M0 4v5m-4 6l4-6 4 6z";

const at = ([x, y]) => `translate(${x.toFixed(1)} ${y.toFixed(1)})`;

export function layers(strip, board, truth, onTrain) {
  const stroke = (name, spans) => {
    const d = strip.path(spans ?? []);
    return d && h(`path.${name}`, { d });
  };
  const { line } = state;
  const notices = board.notices.filter(
    ({ what, start_s }) => !["permit", "advisory"].includes(what) && start_s <= state.status.t_s,
  );
  const gangs = board.gangs.filter((gang) => gang.state === "permit" || gang.state === "asking");
  return [
    ruler(strip),
    stroke(
      "occupied",
      board.occupied.flatMap((circuit) => line.circuits[circuit]),
    ),
    notices.map(({ what, spans }) => stroke(`zone.${what}`, spans)),
    gangs.map((gang) => stroke(`zone.${gang.state}`, gang.spans)),
    board.crossings.map(({ spans }) => stroke("zone.permit.short", spans)),
    stroke("zone.closed", board.closed),
    stroke(
      "zone.closed.short",
      board.closed.filter(([, from_m, to_m]) => Math.abs(to_m - from_m) * strip.scale < 5),
    ),
    stroke(
      "rail",
      line.segments.map(({ length_m }, number) => [number, 0, length_m]),
    ),
    plant(strip),
    ["stacked", "booked"].map((name) =>
      stroke(
        name,
        board.trains.filter((train) => (state.selected ?? train.name) === train.name).flatMap((train) => train[name]),
      ),
    ),
    board.trains.map((train) =>
      h(
        "g",
        { key: train.name },
        ["reserved", "cut", "issued", "restricted"].map((name) => stroke(name, train[name])),
        authorityEnd(strip, train),
      ),
    ),
    line.switches.map((each, number) => points(strip, each, board.lies[number], truth?.lies[number])),
    gangs.map(
      ({ vehicle }) =>
        vehicle &&
        strip.shows(postOf(...vehicle)) &&
        h("rect.vehicle", { x: -5, y: -5, width: 10, height: 10, transform: at(strip.point(...vehicle)) }),
    ),
    captions(strip, board, notices, gangs, truth),
    trains(strip, board, onTrain),
    truth && reality(strip, truth),
  ];
}

function ruler(strip) {
  const { from_m, to_m, width, ruler: y } = strip;
  const equations = state.posts.equations(from_m, to_m, width / 110);
  const overlaps = (tick) => (equation) =>
    equation.text && Math.abs(strip.x(equation.at_m) - strip.x(tick.at_m)) < widthOf(equation.text) / 2 + 24;
  const ticks = state.posts.ticks(from_m, to_m, width / 80);
  const marks = (places, stroke) => places.map(({ at_m }) => `M${strip.x(at_m)} ${y}${stroke}`).join("");
  const label = (tag, at_m, words) => {
    const half = widthOf(words) / 2;
    return h(tag, { x: clamp(strip.x(at_m), half, width - half), y: y + 15 }, words);
  };
  return h(
    "g.ruler",
    h("path", { d: `M0 ${y}H${width}${marks(ticks, "v4")}` }),
    h("path.equation", { d: marks(equations, "m-2 -5v9m4 0v-9") }),
    ticks
      .filter((tick) => !equations.some(overlaps(tick)))
      .map(({ at_m, text }, i) => label("text", at_m, i ? text : `${state.posts.word} ${text}`)),
    equations.map(({ at_m, text }) => text && label("text.equation", at_m, text)),
  );
}

function plant(strip) {
  const { tracks, devices, signals } = state.line;
  let edge = -Infinity;
  const name = (track) => {
    const [from_m, to_m] = [Math.max(track.from_m, strip.from_m), Math.min(track.to_m, strip.to_m)];
    if (from_m >= to_m || (track.kind === "main" && !tracks.some((other) => other.kind === "main" && other !== track)))
      return null;
    const words = shortened(track.name);
    const half = widthOf(words) / 2;
    const wanted = track.kind === "main" ? strip.x(from_m) + half + 14 : strip.x((from_m + to_m) / 2);
    const x = Math.min(Math.max(wanted, half), strip.width - half);
    if (track.kind !== "main" && Math.abs(x - edge) < 2 * half) return null;
    edge = x;
    return h("text.place", { x, y: strip.y(track.lane) + (track.lane > 0 ? 20 : -11) }, words);
  };
  const device = ({ kind, at_m, name }) =>
    strip.shows(at_m) &&
    h(
      "path.device",
      { d: DEVICES[kind] ?? DETECTOR, transform: at([strip.x(at_m), strip.y(0)]) },
      h("title", `${name}: ${spaced(kind)}`),
    );
  const signal = ([segment, offset_m, up]) =>
    strip.shows(postOf(segment, offset_m)) &&
    h("path.signal", {
      d: "M0 4v5h4m0 0a2.5 2.5 0 1 0 0-.1",
      transform: `${at(strip.point(segment, offset_m))} rotate(${up ? 0 : 180})`,
    });
  return [tracks.map(name), devices.map(device), strip.roomy && strip.scale > 0.02 && signals.map(signal)];
}

function authorityEnd(strip, { issued, exits }) {
  if (!issued.length || !strip.shows(endOf(issued).m)) return null;
  const [segment, from_m, to_m] = issued.at(-1);
  const d = exits ? "M0 -6l9 6-9 6z" : "M-1.5 -9h3v18h-3zM-10 -6l8 6-8 6z";
  return h("path.end", { d, transform: `${at(strip.point(segment, to_m))} scale(${to_m > from_m ? 1 : -1} 1)` });
}

/** A switch is a letter: N or R, or ? while it is not locked. Where there is no room, only one that is not normal. */
function points(strip, { at_m, toe, hand }, lie, trueLie) {
  if (!strip.shows(at_m) || (lie === "normal" && strip.scale < 0.035 && (trueLie ?? lie) === lie)) return null;
  if (lie === undefined) return null;
  const letter = (each) => each?.[0].toUpperCase() ?? "?";
  const [x, y] = strip.point(toe, at_m - state.line.segments[toe].post_m);
  const differs = trueLie !== undefined && trueLie !== lie;
  return h(
    "text.lie",
    { x, y: y + 19, class: lie ?? "unlocked" },
    h("title", `${hand ? "Hand" : "Power"} switch at ${postName(at_m)}: ${lie ?? "not locked"}`),
    hand ? letter(lie).toLowerCase() : letter(lie),
    differs && h("tspan.true", ` ${letter(trueLie)}`),
  );
}

function captions(strip, board, notices, gangs, truth) {
  const caption = (tone, words, [from_m, to_m]) => {
    const [low_m, high_m] = [Math.max(from_m, strip.from_m), Math.min(to_m, strip.to_m)];
    return low_m <= high_m && { tone, words, x: strip.x((low_m + high_m) / 2), width: widthOf(words) + 6 };
  };
  const held = new Set(board.crossings.map(({ name }) => name));
  const device = ({ name, kind, at_m }) =>
    held.has(name)
      ? caption("permit", `${shortened(name)} ${kind === "bridge" ? "open" : "in use"}`, [at_m, at_m])
      : strip.roomy && caption("", shortened(name), [at_m, at_m]);
  const gang = ({ name, state, spans }) =>
    caption("permit", `${shortened(name)} ${state === "permit" ? "permit" : "asks"}`, extent(spans));
  const labels = [
    ...notices.map((notice) => caption("warning", noticeName(notice), extent(notice.spans))),
    ...gangs.map(gang),
    ...board.alarms.map(({ what, at_m }) => at_m != null && caption("alarm", `▲ ${spaced(what)}`, [at_m, at_m])),
    ...state.line.devices.map(device),
    ...(truth?.dangers ?? []).map(([text, spans]) => spans.length && caption("true", `✕ ${text}`, extent(spans))),
  ];
  const y = strip.ruler - (strip.roomy ? 10 : 4);
  return strip
    .spread(labels.filter(Boolean))
    .map(({ tone, words, left, width }) => h("text.caption", { x: left + width / 2, y, class: tone }, words));
}

/** Where a train's head is drawn, and which way it points. One that is still in its yard is at the line's end. */
function headOf(strip, train) {
  if (train.body.length) {
    const [segment, from_m, to_m] = train.body.at(-1);
    return strip.shows(postOf(segment, to_m)) && { point: strip.point(segment, to_m), up: to_m > from_m };
  }
  const post_m = train.origin_m ?? (train.up ? state.line.from_m : state.line.to_m);
  const waits = train.ready && !train.issued.length && strip.shows(post_m);
  return waits && { point: [strip.x(post_m), strip.y(0)], up: train.up, waits };
}

function trains(strip, board, onTrain) {
  const heads = board.trains.map((train) => ({ train, ...headOf(strip, train) })).filter(({ point }) => point);
  const crowded = heads.length * 120 > strip.width;
  const labels = heads.map((head) => {
    const { name, speed_kmh, manual, trouble, silent } = head.train;
    const doing = trouble ? "▲" : silent ? "?" : crowded ? "" : head.waits ? "waits" : `${Math.round(speed_kmh)} km/h`;
    const title = `${head.up ? "" : "◂ "}${shortened(name, crowded ? 8 : 16)}${head.up ? " ▸" : ""}`;
    const detail = [manual && "M", doing]
      .filter(Boolean)
      .map((words) => ` ${words}`)
      .join(" ·");
    return { ...head, title, detail, x: head.point[0], width: widthOf(title + detail) + 14 };
  });
  const top = strip.top + (strip.roomy ? 8 : 3);
  const label = ({ train, point, up, waits, title, detail, left, width }) =>
    h(
      "g.train",
      {
        key: train.name,
        "data-train": train.name,
        onclick: (event) => onTrain(train, event),
        class: [
          train.name === state.selected && "selected",
          (train.trouble || train.silent) && "troubled",
          waits && "waits",
        ]
          .filter(Boolean)
          .join(" "),
      },
      h("path.leader", { d: polyline([[Math.min(Math.max(point[0], left + 6), left + width - 6), top + 20], point]) }),
      !waits && h("path.head", { d: "M-5 -5h2l7 5-7 5h-2z", transform: `${at(point)} scale(${up ? 1 : -1} 1)` }),
      h("rect", { x: left, y: top, width, height: 20, rx: 4 }),
      h("text", { x: left + width / 2, y: top + 14.5 }, title, h("tspan.detail", detail)),
    );
  const body = (train) => {
    const points = train.body.flatMap((span) => strip.points(span));
    const nose = points.length && strip.shows(endOf(train.body).m) ? 3 : 0;
    if (nose && Math.abs(points.at(-1)[0] - points.at(-2)[0]) > nose)
      points.at(-1)[0] -= nose * Math.sign(points.at(-1)[0] - points.at(-2)[0]);
    return (
      points.length > 0 &&
      h("path.train.body", {
        key: train.name,
        d: polyline(points),
        onclick: (event) => onTrain(train, event),
        class: train.name === state.selected ? "selected" : null,
      })
    );
  };
  return [board.trains.map(body), strip.spread(labels).map(label)];
}

/** The truth is an outline, so that what dispatch believes shows through it. */
function reality(strip, truth) {
  const outline = ({ name, body }) => {
    const points = body.flatMap((span) => strip.points(span));
    const around = [...points.map(([x, y]) => [x, y - 9]), ...points.toReversed().map(([x, y]) => [x, y + 9])];
    return points.length > 0 && h("path.true", { key: name, d: `${polyline(around)}z` });
  };
  const cross = ([segment, from_m, to_m]) =>
    strip.shows(postOf(segment, from_m)) &&
    h("path.true.danger", { d: "M-7 -7l14 14M7 -7l-14 14", transform: at(strip.point(segment, (from_m + to_m) / 2)) });
  return [truth.trains.map(outline), truth.dangers.flatMap(([, spans]) => spans.map(cross))];
}
