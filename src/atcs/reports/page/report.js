// Draws the time-distance chart from the data in the page.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const chart = document.getElementById("chart");
const picker = document.getElementById("train");
const rows = [...document.querySelectorAll("#trains tbody tr")];
const COLOURS = ["#1f66b3", "#c8561b"];
const FAULT = "#c2185b";
const DAY_ONE = Date.UTC(2001, 0, 1);
const MOST_LABELS = 30;

// Plotly shows a date string as it is written, whatever the reader's time zone.
const when = (seconds) => new Date(DAY_ONE + 1000 * seconds).toISOString().slice(0, 19);
const posts = new Posts(data.posts);
const along = (at_m) => at_m / posts.unit_m;
// Plotly reads tags in its labels, and users' names must stay text.
const plain = (text) => text.replace(/[&<>%]/g, (c) => `&#${c.charCodeAt(0)};`);
const HOVER = "%{text}<br>%{x|%H:%M:%S}<extra></extra>";
const placed = (text, at_m) => plain(text) + (at_m === null ? "" : `, at ${posts.name(at_m, 2)}`);

function lines(up, wanted, style) {
  const trace = { x: [], y: [], text: [], customdata: [], mode: "lines", ...style };
  const add = (...values) => ["x", "y", "text", "customdata"].forEach((key, i) => trace[key].push(values[i]));
  data.trains.forEach((train, index) => {
    if (train.up !== up) return;
    train.samples.forEach(([t, at, kmh, track], i) => {
      const before = i > 0 && wanted(train.samples[i - 1][3]);
      if (wanted(track) || before) add(when(t), along(at), placed(`${train.name}: ${kmh} km/h on ${data.tracks[track]}`, at), index);
      if (!wanted(track) && before) add(null, null, null, null);
    });
    add(null, null, null, null);
  });
  return trace;
}

function marks(name, points, marker) {
  return {
    name, marker, mode: "markers", x: points.map((p) => when(p[0])), y: points.map((p) => along(p[1] ?? lane)),
    text: points.map((p) => placed(p[2], p[1])), hovertemplate: HOVER,
  };
}

function boxes(name, list, colour) {
  const corners = list.flatMap(([from, to, low, high]) => [[from, low], [to, low], [to, high], [from, high], [from, low], []]);
  return {
    name, mode: "lines", fill: "toself", fillcolor: `${colour}55`, line: { color: colour, width: 1 }, hoverinfo: "name",
    x: corners.map(([t]) => (t === undefined ? null : when(t))), y: corners.map(([, at]) => (at === undefined ? null : along(at))),
  };
}

// What has no place on the line, such as a crash at dispatch, is drawn in a lane above it.
const pad = (data.to - data.from) / 30;
const placeless = data.faults.some((fault) => !fault.path.length) || data.alarms.some(([, at]) => at === null);
const lane = data.to + 1.5 * pad;

function faults(name, list, line, marker) {
  const paths = list.map(({ from, to, path }) => (path.length ? path : [[Math.max(from, data.start), lane], [to, lane]]));
  const column = (cell) => paths.flatMap((path, i) => [...path.map((point, j) => cell(point, j, list[i])), null]);
  return {
    name, line, mode: "lines+markers", hovertemplate: HOVER, x: column(([t]) => when(t)), y: column(([, at]) => along(at)),
    text: column(([, at], j, fault) => placed(fault.text, fault.path.length ? at : null)),
    marker: { ...marker, opacity: 1, line: { width: 0 }, size: column((point, j) => (j ? 0 : marker.size)).map(Number) },
  };
}

function faultLabels() {
  const shown = [];
  for (const { from, path, text } of data.faults) {
    const [t, at] = path[0] ?? [Math.max(from, data.start), lane];
    const crowds = (other) => Math.abs(at - other.at) < pad && Math.abs(t - other.t) < (data.end - data.start) / 8;
    if (shown.length < MOST_LABELS && !shown.some(crowds)) shown.push({ t, at, text, rises: path.at(-1)?.[1] > at });
  }
  return shown.map(({ t, at, text, rises }) => ({
    x: when(t), y: along(at), text: plain(text), showarrow: false, xanchor: "left", xshift: 6, yshift: rises ? -10 : 12,
    font: { size: 11, color: FAULT }, bgcolor: "rgba(255,255,255,0.7)", borderpad: 0,
  }));
}

// Under the trains, so that a train shows through a fault that it has.
const trouble = [
  faults("fault", data.faults.filter((f) => !f.rogue), { color: `${FAULT}55`, width: 7 }, { symbol: "square", size: 9, color: FAULT }),
  faults("rogue", data.faults.filter((f) => f.rogue), { color: "#1d2733", width: 2.5, dash: "dot" }, { symbol: "square", size: 9, color: "#1d2733" }),
].filter((trace) => trace.x.length);
const traffic = [true, false].flatMap((up, i) => [
  lines(up, () => true, {
    name: plain(data.directions[i]), legendgroup: i, line: { color: COLOURS[i], width: 1.3 },
    hovertemplate: HOVER, showlegend: data.trains.some((t) => t.up === up),
  }),
  lines(up, (track) => track !== 0, {
    name: "off the main", legendgroup: i, showlegend: false, line: { color: COLOURS[i], width: 3.5 }, hoverinfo: "skip",
  }),
]);

// A train sheet's times are joined by dashes, since nothing is known of what came between them.
function observed(name, trains, line, size) {
  const column = (cell) => trains.flatMap((train) => [...train.times.map((time) => cell(time, train)), null]);
  const error = (seconds) => (seconds === null ? "not compared" : `simulated ${(Math.abs(seconds) / 60).toFixed(1)} min ${seconds < 0 ? "earlier" : "later"}`);
  const indexes = new Map(data.trains.map((train, index) => [train.name, index]));
  return {
    name, mode: "lines+markers", line: { color: "#1d2733", ...line }, marker: { size, color: "#1d2733" },
    x: column(([t]) => when(t)), y: column(([, at]) => along(at)), customdata: column((time, train) => indexes.get(train.name)),
    text: column(([, at, seconds], train) => `${placed(`${train.name} observed`, at)}; ${error(seconds)}`),
    hovertemplate: HOVER,
  };
}

const notes = [
  observed("observed", data.observed, { width: 1, dash: "3px,3px" }, 3.5),
  boxes("gang at work", data.work, "#d9a400"),
  boxes("slow order", data.slowOrders, "#8a63b8"),
  marks("meet", data.meets, { symbol: "circle-open", size: 8, color: "#1d2733" }),
  marks("pass", data.passes, { symbol: "diamond-open", size: 9, color: "#1d2733" }),
  marks("penalty brake", data.enforcements, { symbol: "triangle-down", size: 11, color: "#8a1fb3" }),
  marks("alarm", data.alarms, { symbol: "triangle-up", size: 11, color: "#f5b301", line: { color: "#1d2733", width: 1 } }),
  marks("unavoidable", data.unavoidable, { symbol: "x-open", size: 13, color: "#d11a0e" }),
  marks("violation", data.violations, { symbol: "x", size: 13, color: "#d11a0e" }),
].filter((trace) => trace.x.length);

function chosenTraces(train) {
  if (!train || !train.samples.length) return [];
  const [first, last] = [train.samples[0][0], train.samples.at(-1)[0]];
  const until = train.arrived ? last : data.end;
  const steps = train.authority.flatMap(([t, at], i) => {
    const to = i + 1 < train.authority.length ? train.authority[i + 1][0] : until;
    return to > first ? [[Math.max(t, first), at], [to, at]] : [];
  });
  const clamp = (at) => Math.min(Math.max(at, data.from), data.to);
  const rears = train.samples.map(([t, at]) => [t, clamp(at + (train.up ? -train.length : train.length))]);
  const area = (name, edge, colour, width) => {
    const points = [...edge, ...train.samples.slice().reverse()];
    return {
      name, mode: "lines", fill: "toself", fillcolor: colour, hoverinfo: "skip", line: { width, color: "#18794e" },
      x: points.map((p) => when(p[0])), y: points.map((p) => along(p[1])),
    };
  };
  const name = plain(train.name);
  const sheet = data.observed.filter((other) => other.name === train.name);
  return [
    area(`authority of ${name}`, steps, "rgba(48,164,108,0.25)", 1),
    area(`${name}, head to rear`, rears, "rgba(29,39,51,0.4)", 0),
    ...(sheet.length ? [observed(`${name}, observed`, sheet, { width: 2.5, dash: "3px,3px" }, 8)] : []),
  ];
}

function labels() {
  const shown = [];
  const crowds = ([t, at], [otherT, otherAt]) => at === otherAt && Math.abs(t - otherT) < (data.end - data.start) / MOST_LABELS;
  for (const train of data.trains) {
    if (train.samples.length && !shown.some((other) => crowds(train.samples[0], other.samples[0]))) shown.push(train);
  }
  return shown.map(({ name, up, samples }) => ({
    x: when(samples[0][0]), y: along(samples[0][1]), text: plain(name), showarrow: false, yshift: up ? -9 : 9,
    font: { size: 11, color: COLOURS[up ? 0 : 1] },
  }));
}

// A sheet may begin before the run does, or go on after it.
const earliest = data.observed.reduce((t, { times }) => Math.min(t, times[0][0]), data.start);
const latest = data.observed.reduce((t, { times }) => Math.max(t, times.at(-1)[0]), data.end);
const everything = { x: [when(earliest), when(latest + (latest - earliest) / 50)], y: [along(data.from - pad), along(data.to + (placeless ? 3 : 1) * pad)] };
const layout = {
  margin: { l: 60, r: 20, t: 30, b: 50 },
  hovermode: "closest",
  showlegend: true,
  legend: { orientation: "h", y: 1, yanchor: "bottom" },
  xaxis: { type: "date", range: [...everything.x], tickformat: latest > 86400 ? "%H:%M<br>day %-j" : "%H:%M", gridcolor: "#edf0f4" },
  yaxis: { title: { text: posts.word }, automargin: true, range: [...everything.y], showgrid: false, zeroline: false },
  yaxis2: {
    overlaying: "y", matches: "y", side: "right", showgrid: false, zeroline: false, automargin: true, tickfont: { size: 11 },
    tickvals: [...data.sidings.map((s) => along((s.from + s.to) / 2)), ...(placeless ? [along(lane)] : [])],
    ticktext: [...data.sidings.map((s) => plain(s.name)), ...(placeless ? ["system"] : [])],
  },
  shapes: data.sidings.map((s) => ({
    type: "rect", layer: "below", xref: "paper", x0: 0, x1: 1, y0: along(s.from), y1: along(s.to), line: { width: 0 },
    fillcolor: s.kind === "main" ? "rgba(91,104,119,0.07)" : "rgba(91,104,119,0.15)",
  })),
  annotations: [...labels(), ...faultLabels()],
};
// An axis is drawn only if some trace is on it.
const forSidingNames = { x: [], y: [], yaxis: "y2", showlegend: false };

function draw() {
  rows.forEach((row, index) => row.classList.toggle("chosen", String(index) === picker.value));
  const traces = [...chosenTraces(data.trains[picker.value]), ...trouble, ...traffic, ...notes, forSidingNames];
  return Plotly.react(chart, traces, layout, {
    responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"], doubleClick: "reset",
  });
}

function choose(index) {
  picker.value = index;
  return draw();
}

function fit() {
  const samples = data.trains[picker.value]?.samples ?? [];
  if (!samples.length) return;
  const seen = data.observed.find(({ name }) => name === data.trains[picker.value].name)?.times ?? samples;
  const [from, to] = [Math.min(samples[0][0], seen[0][0]), Math.max(samples.at(-1)[0], seen.at(-1)[0])];
  const margin = (to - from) / 8 + 60;
  Plotly.relayout(chart, { "xaxis.range": [when(Math.max(from - margin, earliest)), when(to + margin)], "yaxis.range": [...everything.y] });
}

data.trains.forEach((train, index) => picker.add(new Option(train.name, index)));
picker.addEventListener("change", draw);
document.getElementById("fit").addEventListener("click", fit);
rows.forEach((row, index) => row.addEventListener("click", () => choose(index).then(() => { fit(); chart.scrollIntoView({ block: "center" }); })));
choose(data.trains.length ? 0 : "").then(() => {
  chart.on("plotly_click", ({ points }) => Number.isInteger(points[0].customdata) && choose(points[0].customdata));
  labelWithPosts(chart, "yaxis", posts);
});
