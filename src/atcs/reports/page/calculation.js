// Draws a calculation's charts from the data in the page.
"use strict";

const charts = JSON.parse(document.getElementById("data").textContent);
// Plotly reads tags in its labels, and names come from users.
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const LABELS = new Set(["name", "text", "hovertext", "ticktext", "x", "y"]);
const tamed = (value, key) => {
  if (Array.isArray(value)) return value.map((item) => tamed(item, key));
  if (typeof value === "string") return LABELS.has(key) ? plain(value) : value;
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, tamed(item, name)]));
};

document.querySelectorAll(".plot").forEach((plot, index) => {
  const { x_title, y_title, traces, layout } = tamed(charts[index]);
  const axis = (title, own) => ({ title: { text: plain(title) }, automargin: true, ...own });
  const name = ["xaxis", "yaxis"].find((each) => layout[each]?.posts);
  const posts = name && new Posts(layout[name].posts);
  const hover = (trace) => (name === "xaxis" && posts.tabled ? {
    text: trace.x.map((x) => (x === null ? "" : posts.name(x * posts.unit_m, 2))), hovertemplate: "%{text}: %{y}",
  } : {});
  Plotly.newPlot(plot, traces.map((trace) => (trace.type ? trace : { mode: "lines", ...hover(trace), ...trace })), {
    font: { family: "system-ui, sans-serif", size: 13, color: "#1d2733" },
    colorway: ["#1f66b3", "#c0281b", "#2e8540", "#d9a400", "#7a4fb5", "#12939a", "#d96b1f", "#5b6877"],
    margin: { l: 70, r: 70, t: 30, b: 50 },
    showlegend: traces.length > 1,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    ...layout,
    xaxis: axis(x_title, layout.xaxis),
    yaxis: axis(y_title, layout.yaxis),
  }, { responsive: true, displaylogo: false }).then(() => posts && labelWithPosts(plot, name, posts));
});
