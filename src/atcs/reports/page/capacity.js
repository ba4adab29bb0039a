// Draws a capacity study's charts from the data in the page.
"use strict";

const found = JSON.parse(document.getElementById("data").textContent);
const posts = new Posts(found.course.posts);
const INK = "#1d2733";
const GREY = "#5b6877";
// Each system has a marker of its own as well as a colour. A second version of the line is dashed and hollow.
const STYLES = {
  "fixed": { color: INK, symbol: "square" },
  "fixed-respaced": { color: "#8a6d3b", symbol: "diamond" },
  "fixed-four-aspect": { color: "#d98a00", symbol: "cross" },
  "fixed-cab": { color: "#c2491d", symbol: "x" },
  "virtual": { color: "#0b8a6b", symbol: "star" },
  "moving": { color: "#1f66b3", symbol: "circle" },
};

// Plotly reads tags and entities in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const isSecond = (result) => result.line !== found.lines[0];
const nameOf = (result) => plain(found.lines.length > 1 ? `${result.label}: ${result.line}` : result.label);
const colourOf = (result) => STYLES[result.signalling].color;
const markerOf = (result, size = 9) => ({
  size, color: colourOf(result), symbol: STYLES[result.signalling].symbol + (isSecond(result) ? "-open" : ""),
});
const isSteady = (point) => Object.keys(point.unsteady).length === 0;
const minutes = (seconds) => seconds / 60;

function draw(id, traces, layout) {
  if (traces.length === 0) {
    document.getElementById(id).remove();
    return undefined;
  }
  return Plotly.newPlot(id, traces, {
    font: { family: "system-ui, sans-serif", size: 13, color: INK },
    margin: { l: 60, r: 20, t: 20, b: 70 },
    ...layout,
  }, { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"] });
}

// A row for each estimate: its interval as a line, with an arrow at an end that the volumes run leave open.
function drawEstimates(id, rows, mark) {
  const traces = rows.flatMap(({ result }, y) => {
    const capacity = result.capacity;
    if (!capacity) return [];
    const volumes = result.delays.map((point) => point.trains_per_day);
    const { under, over, trains_per_day: at } = capacity;
    const single = found.replications === 1;
    const low = single ? at ?? under : capacity.low;
    const high = single ? at ?? over : capacity.high;
    const x = [low ?? Math.min(...volumes), high ?? Math.max(...volumes)];
    const color = colourOf(result);
    const span = {
      x, y: [y, y], mode: "lines+markers", hoverinfo: "skip", line: { color, width: 2, dash: at ? "solid" : "dot" },
      marker: {
        color, size: 9, line: { color, width: 2 },
        symbol: [low === null ? "triangle-left" : "line-ns", high === null ? "triangle-right" : "line-ns"],
      },
    };
    const point = { x: [at], y: [y], mode: "markers", marker: markerOf(result, 12), hovertemplate: "%{x}<extra></extra>" };
    return at ? [span, point] : [span];
  });
  draw(id, traces, {
    height: 100 + 30 * rows.length,
    showlegend: false,
    xaxis: { title: { text: "Trains a day at equal delay" }, zeroline: false },
    yaxis: {
      tickvals: rows.map((_, y) => y), ticktext: rows.map((row) => row.label), range: [rows.length - 0.5, -0.5],
      automargin: true, zeroline: false, ticklabelstandoff: 8,
    },
    shapes: mark ? [{ type: "line", x0: mark, x1: mark, yref: "paper", y0: 0, y1: 1, layer: "below",
      line: { color: GREY, width: 1, dash: "dash" } }] : [],
  });
}

// As the study reads it: between two volumes, delay grows by the same factor for each train more.
function curveThrough(points) {
  return points.flatMap((after, i) => {
    if (i === 0) return [after];
    const before = points[i - 1];
    const ratio = before.mean_delay_s > 0 ? after.mean_delay_s / before.mean_delay_s : 0;
    const mixed = (key, share) => before[key] * (1 - share) + after[key] * share;
    return Array.from({ length: 10 }, (_, step) => {
      const along = (step + 1) / 10;
      const share = ratio > 0 && ratio !== 1 ? (ratio ** along - 1) / (ratio - 1) : along;
      return {
        trains_per_day: mixed("trains_per_day", along),
        mean_delay_s: mixed("mean_delay_s", share),
        half_width_s: mixed("half_width_s", share),
      };
    });
  });
}

function drawDelays() {
  const points = found.results.flatMap((result) => result.delays);
  const steadyTops = points.filter(isSteady).map((point) => point.mean_delay_s + (point.half_width_s ?? 0));
  const highest = Math.max(1, found.target_delay_s ?? 0, ...(steadyTops.length ? steadyTops : [3600]));
  // Near saturation delay soars, and would flatten the part of the curves where the systems are compared.
  const top = 1.08 * minutes(Math.min(highest, 5 * (found.target_delay_s ?? highest)));
  const traces = found.results.flatMap((result, i) => {
    const color = colourOf(result);
    const group = { legendgroup: String(i), showlegend: false };
    const steady = result.delays.filter(isSteady);
    const curve = curveThrough(steady);
    const x = curve.map((point) => point.trains_per_day);
    const edge = (sign) => curve.map((point) => minutes(point.mean_delay_s + sign * point.half_width_s));
    const line = { color, width: 2, dash: isSecond(result) ? "dash" : "solid" };
    const unsteady = result.delays.filter((point) => !isSteady(point));
    return [
      {
        ...group, x: [...x, ...[...x].reverse()], y: [...edge(1), ...edge(-1).reverse()], mode: "none",
        fill: "toself", fillcolor: `${color}17`, hoverinfo: "skip",
      },
      { ...group, x, y: edge(0), mode: "lines", line, hoverinfo: "skip" },
      {
        ...group, name: nameOf(result), mode: "markers", marker: markerOf(result),
        x: steady.map((point) => point.trains_per_day), y: steady.map((point) => minutes(point.mean_delay_s)),
        hovertemplate: "%{y:.2f} min at %{x} trains a day",
      },
      {
        ...group, showlegend: true, name: nameOf(result), mode: "lines+markers", marker: markerOf(result), line,
        x: [null], y: [null],
      },
      // Above the chart, in a row for each system, so that none hides another.
      {
        ...group, name: nameOf(result), yaxis: "y2", mode: "markers", marker: markerOf(result),
        x: unsteady.map((point) => point.trains_per_day), y: unsteady.map(() => i),
        text: unsteady.map((point) => Object.entries(point.unsteady).map(([state, n]) => `${n} ${state}`).join(", ")),
        hovertemplate: "%{text} at %{x} trains a day",
      },
    ];
  });
  const rows = found.results.flatMap((result, i) => (result.delays.every(isSteady) ? [] : [i]));
  const strip = rows.length ? (14 * rows.length + 12) / 450 : 0;
  const target = found.target_delay_s === null ? null : minutes(found.target_delay_s);
  const note = { xref: "paper", showarrow: false, font: { color: GREY, size: 12 } };
  draw("delay-chart", traces, {
    height: 520,
    legend: { tracegroupgap: 0 },
    xaxis: { title: { text: "Trains a day" }, zeroline: false },
    yaxis: { title: { text: "Mean delay (min)" }, range: [0, top], domain: [0, 1 - strip - (strip ? 0.02 : 0)] },
    yaxis2: { domain: [1 - strip - 0.001, 1], visible: false, type: "category", categoryarray: rows, range: [rows.length, -1] },
    shapes: [
      ...(target === null ? [] : [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: target, y1: target,
        line: { color: GREY, width: 1, dash: "dot" } }]),
      ...(strip ? [{ type: "rect", xref: "paper", yref: "paper", x0: 0, x1: 1, y0: 1 - strip, y1: 1, layer: "below",
        fillcolor: "#f2f5f8", line: { width: 0 } }] : []),
    ],
    annotations: [
      ...(target === null ? [] : [{ ...note, text: "equal delay", x: 1, xanchor: "left", y: target }]),
      ...(strip ? [{ ...note, text: "not<br>steady", x: 0, xanchor: "right", yref: "paper", y: 1 - strip / 2, yanchor: "middle" }] : []),
    ],
  });
}

// Fuel has a panel beside energy's, unless every train is electric.
function drawEnergy() {
  const has = (key) => found.results.some((result) => result.delays.some((point) => point[key]));
  const panels = [["energy_kwh", "energy", "kWh"], ["fuel_l", "fuel", "l"]].filter(([key]) => has(key));
  const layout = { height: 400, grid: { rows: 1, columns: Math.max(panels.length, 1), pattern: "independent", xgap: 0.18 } };
  const traces = panels.flatMap(([key, what, unit], panel) => {
    const n = panel ? panel + 1 : "";
    layout[`xaxis${n}`] = { title: { text: "Trains a day" }, zeroline: false };
    layout[`yaxis${n}`] = { title: { text: `Excess ${what} (${unit} a train)` }, rangemode: "tozero" };
    return found.results.map((result, i) => {
      const points = result.delays.filter((point) => point[key]);
      const color = colourOf(result);
      return {
        name: nameOf(result), legendgroup: String(i), showlegend: panel === 0, xaxis: `x${n}`, yaxis: `y${n}`,
        mode: "lines+markers", marker: markerOf(result), line: { color, width: 2, dash: isSecond(result) ? "dash" : "solid" },
        x: points.map((point) => point.trains_per_day), y: points.map((point) => point[key].excess),
        error_y: { array: points.map((point) => point[key].half_width), color: `${color}80`, thickness: 1, width: 3 },
        customdata: points.map((point) => point[key].mean),
        hovertemplate: `%{y:,.1f} of %{customdata:,.0f} ${unit} at %{x} trains a day`,
      };
    });
  });
  draw("energy-chart", traces, layout);
}

function drawPlaces() {
  const places = new Map();
  const keyOf = (place) => JSON.stringify([place.kind, place.name]);
  found.results.forEach((result) => result.places.forEach((place) => places.set(keyOf(place), place)));
  const keys = [...places.keys()].sort((a, b) => {
    const [one, other] = [places.get(a), places.get(b)];
    return one.from_m + one.to_m - other.from_m - other.to_m;
  });
  const step = 0.6 / found.results.length;
  const traces = found.results.filter((result) => result.places.length).map((result, i) => ({
    name: nameOf(result), mode: "markers", marker: markerOf(result, 8), cliponaxis: false,
    x: result.places.map((place) => keys.indexOf(keyOf(place)) + step * (i - (found.results.length - 1) / 2)),
    y: result.places.map((place) => minutes(place.delay_s)),
    error_y: {
      array: result.places.map(() => 0), arrayminus: result.places.map((place) => minutes(place.delay_s)),
      width: 0, thickness: 1.2, color: colourOf(result),
    },
    text: result.places.map((place) => plain(place.name)), hovertemplate: "%{text}: %{y:.2f} min",
  }));
  draw("places-chart", traces, {
    height: 380,
    xaxis: {
      tickvals: keys.map((_, i) => i), ticktext: keys.map((key) => plain(places.get(key).name)), automargin: true,
      ticklabelstandoff: 8, showgrid: false, zeroline: false, range: [-0.6, keys.length - 0.4],
    },
    yaxis: { title: { text: "Delay (min a train)" }, rangemode: "tozero" },
  });
}

// A panel for each system, three to a row, all to one scale. Time runs downwards, as in the textbooks.
function drawStairways() {
  const results = found.results.filter((result) => result.headway?.theory_s);
  const rows = Math.ceil(results.length / 3);
  const { start_m, sign } = found.course;
  const layout = {
    height: 340 * rows + 50, showlegend: false, annotations: [], margin: { l: 60, r: 20, t: 70, b: 50 },
    grid: { rows, columns: 3, pattern: "independent", xgap: 0.12, ygap: 0.3 },
  };
  const opens = ([, , enters, setup, approach]) => enters - approach - setup;
  const closes = ([, , enters, , , running, clearing, release]) => enters + running + clearing + release;
  const longest = Math.max(...results.map(({ headway: { stairs, theory_s } }) => (
    closes(stairs.at(-1)) + theory_s - opens(stairs[0]))));
  const traces = results.flatMap((result, i) => {
    const { stairs, path, theory_s: headway } = result.headway;
    const [n, zero, color] = [i ? i + 1 : "", opens(stairs[0]), colourOf(result)];
    const axes = { xaxis: `x${n}`, yaxis: `y${n}`, mode: "lines", hoverinfo: "skip" };
    layout[`xaxis${n}`] = {
      title: { text: posts.word, standoff: 4 }, autorange: sign > 0 || "reversed", zeroline: false, showgrid: false,
    };
    layout[`yaxis${n}`] = { title: { text: i % 3 ? "" : "Minutes" }, range: [minutes(longest), 0], zeroline: false };
    layout.annotations.push({
      text: `${nameOf(result)}<br><b>${headway.toFixed(1)} s</b>`, showarrow: false,
      xref: `x${n} domain`, yref: `y${n} domain`, x: 0.5, y: 1, yanchor: "bottom",
    });
    const band = [...stairs.map((s) => [s[0], opens(s)]), ...stairs.map((s) => [s[1], closes(s)]).reverse()];
    const boxes = stairs.flatMap((s) => (
      [[s[0], opens(s)], [s[1], opens(s)], [s[1], closes(s)], [s[0], closes(s)], [s[0], opens(s)], [null, null]]));
    return [0, headway].flatMap((later) => {
      const placed = (corners) => ({
        ...axes,
        x: corners.map(([m]) => (m === null ? null : (start_m + sign * m) / posts.unit_m)),
        y: corners.map(([, s]) => (s === null ? null : minutes(s + later - zero))),
      });
      return [
        {
          ...placed(result.signalling === "moving" ? band : boxes), fill: "toself",
          fillcolor: `${color}${later ? "14" : "4d"}`, line: { color, width: 0.7 },
        },
        { ...placed(path), line: { color: INK, width: 1.3, dash: later ? "dash" : "solid" } },
      ];
    });
  });
  draw("stairway-chart", traces, layout)?.then((plot) => (
    results.forEach((_, i) => labelWithPosts(plot, `xaxis${i ? i + 1 : ""}`, posts))));
}

const ownMark = found.target ? found.own_trains_per_day : null;
drawEstimates("capacity-chart", found.results.map((result) => ({ result, label: nameOf(result) })), ownMark);
drawDelays();
drawEnergy();
drawPlaces();
drawStairways();
drawEstimates(
  "sensitivity-chart",
  found.sensitivity.map((row, i) => ({ result: row.moving, label: plain(found.settings[i]) })),
  found.sensitivity.find((row) => row.is_own)?.moving.capacity?.trains_per_day,
);
