// The cab's two drawings: the speedometer, and the road ahead with its braking curves.

import { shortened, widthOf } from "../diagram/strip.js";
import { h } from "../dom.js";
import { capital, clamp, multiples, polyline, spaced } from "../format.js";
import { sizeOf } from "../state.js";

const topOf = (...speeds) => Math.max(Math.ceil((Math.max(...speeds) + 15) / 20) * 20, 100);

export function speedometer({ speed_kmh, road }) {
  const [, warning_kmh, penalty_kmh] = road?.curves[0] ?? [0, 0, 0];
  const top = topOf(speed_kmh, ...(road?.limits.map(([, limit]) => limit) ?? []));
  const point = (speed, radius) => {
    const angle = ((150 + (240 * clamp(speed, 0, top)) / top) * Math.PI) / 180;
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  };
  const arc = (name, from, to, radius) =>
    to > from &&
    h(`path.${name}`, {
      d: `M${point(from, radius)}A${radius} ${radius} 0 ${+(to - from > top * 0.75)} 1 ${point(to, radius)}`,
    });
  const mark = (name, speed, from, to) => h(`path.${name}`, { d: polyline([point(speed, from), point(speed, to)]) });
  const tick = (speed) => {
    const [x, y] = point(speed, 72);
    return [mark("tick", speed, 85, 90), speed % (top > 160 ? 40 : 20) === 0 && h("text.tick", { x, y: y + 4 }, speed)];
  };
  return h(
    "svg.speedometer",
    { viewBox: "-120 -118 240 190", role: "img", "aria-label": `Speed ${Math.round(speed_kmh)} km/h` },
    arc("dial", 0, top, 98),
    arc("speed", 0, speed_kmh, 98),
    road && [
      arc("warning", warning_kmh, penalty_kmh, 110),
      arc("penalty", penalty_kmh, top, 110),
      mark("limit", road.limit_kmh, 88, 115),
    ],
    multiples(0, top, 10).map(tick),
    h("text.reading", { y: 16 }, Math.round(speed_kmh)),
    h("text.tick", { y: 36 }, "km/h"),
  );
}

export function roadAhead({ speed_kmh, road }) {
  const [width, height] = sizeOf("road");
  const [left, top, ground] = [38, 22, width < 500 ? 38 : 56];
  const [across, down] = [Math.max(width - left - 26, 1), Math.max(height - top - ground - 44, 1)];
  const { ahead_m, limits, curves, to_go_m, heights, known_m, marks, zones } = road;
  const top_kmh = topOf(speed_kmh, ...limits.map(([, limit]) => limit));
  const x = (m) => (clamp(m, 0, ahead_m) * across) / ahead_m;
  const y = (speed) => down * (1 - speed / top_kmh);
  const last_m = Math.min(to_go_m ?? ahead_m, ahead_m);
  const steps = limits.flatMap(([m, limit], i) => [
    [x(m), y(limit)],
    [x(limits[i + 1]?.[0] ?? last_m), y(limit)],
  ]);
  const curve = (name, i) => h(`path.${name}`, { d: polyline(curves.map((point) => [x(point[0]), y(point[i])])) });
  const zone = ([from_m, to_m, what], i) =>
    from_m < ahead_m && [
      h("rect.zone", { x: x(from_m), width: Math.max(x(to_m) - x(from_m), 2), height: down, class: what }),
      h("text.zone", { x: Math.min(x(from_m) + 4, across - 90), y: down - 8 - 15 * (i % 3) }, capital(spaced(what))),
    ];
  let edge = -Infinity;
  const mark = ([m, kind, name]) => {
    const words =
      kind === "signal"
        ? "signal"
        : kind === "switch"
          ? `${shortened(name, 12)} switch`
          : shortened(name || spaced(kind));
    const at = clamp(x(m), widthOf(words) / 2 - left, across - widthOf(words) / 2 + 14);
    const fits = at - widthOf(words) / 2 > edge;
    if (fits) edge = at + widthOf(words) / 2 + 6;
    return [h("path.mark", { d: `M${x(m)} 0V${down}` }), fits && h("text.tick", { x: at, y: -7 }, words)];
  };
  const label = ([m, limit], i) =>
    i > 0 &&
    x(limits[i + 1]?.[0] ?? last_m) - x(m) > 34 &&
    h("text.limit", { x: x(m) + 12, y: y(limit) + 16 }, Math.round(limit));
  return h(
    "svg",
    {
      width,
      height,
      role: "img",
      "aria-label": "The road ahead: the limit, and the speeds of a warning and of a penalty brake",
    },
    h(
      "g",
      { transform: `translate(${left} ${top})` },
      h("path.allowed", { d: `${polyline([[0, down], ...steps, [x(last_m), down]])}z` }),
      multiples(0, top_kmh, down < 160 ? 40 : 20).map((speed) => [
        h("path.grid", { d: `M0 ${y(speed)}H${across}` }),
        h("text.axis", { x: -9, y: y(speed) + 4 }, speed),
      ]),
      multiples(0, ahead_m, 1000).map((m) => h("text.tick", { x: x(m), y: down + 16 }, m ? `${m / 1000} km` : "here")),
      zones.map(zone),
      marks.map(mark),
      h("path.limit", { d: polyline(steps) }),
      limits.map(label),
      curve("warning", 1),
      curve("penalty", 2),
      to_go_m !== null &&
        to_go_m <= ahead_m && [
          h("path.stop", { d: `M${x(to_go_m)} 0V${down}` }),
          h(
            "text.stop",
            {
              x: x(to_go_m) + (x(to_go_m) > across - 120 ? -8 : 8),
              y: 14,
              class: x(to_go_m) > across - 120 ? "before" : null,
            },
            "End of authority",
          ),
        ],
      h("path.held", { d: `M0 ${y(speed_kmh)}H${x(last_m)}` }),
      h("circle.you", { cy: y(speed_kmh), r: 7 }),
      h("g", { transform: `translate(0 ${down + 34})` }, profile(heights, known_m, x, ground)),
    ),
  );
}

/** The lie of the land, as far as the computer knows the route, with each grade written on it. */
function profile(heights, known_m, x, tall) {
  const heightAt = (m) => {
    const i = heights.findIndex(([at_m]) => at_m >= m);
    if (i <= 0) return heights.at(i)?.[1] ?? 0;
    const [[from_m, from], [to_m, to]] = [heights[i - 1], heights[i]];
    return from + ((to - from) * (m - from_m)) / (to_m - from_m);
  };
  if (known_m <= 0) return null;
  const points = [[0, heightAt(0)], ...heights.filter(([m]) => m > 0 && m < known_m), [known_m, heightAt(known_m)]];
  const low = Math.min(...points.map(([, height]) => height));
  const range = Math.max(...points.map(([, height]) => height - low), 25);
  const y = (height) => tall - 20 - ((height - low) * (tall - 24)) / range;
  const grades = [];
  points.slice(1).forEach(([m, height], i) => {
    const pct = Math.round((1000 * (height - points[i][1])) / (m - points[i][0])) / 10;
    if (grades.at(-1)?.pct === pct) grades.at(-1).to_m = m;
    else grades.push({ pct, from_m: points[i][0], to_m: m });
  });
  return [
    h("path.ground", {
      d: `${polyline([[0, tall], ...points.map(([m, height]) => [x(m), y(height)]), [x(known_m), tall]])}z`,
    }),
    grades.map(
      ({ pct, from_m, to_m }) =>
        x(to_m) - x(from_m) > 56 && h("text.tick", { x: x((from_m + to_m) / 2), y: tall - 5 }, gradeName(pct)),
    ),
  ];
}

export const gradeName = (pct) =>
  Math.abs(pct) < 0.05 ? "level" : `${pct > 0 ? "↗" : "↘"} ${Math.abs(pct).toFixed(1)} %`;
