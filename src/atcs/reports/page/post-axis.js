// Labels an axis of a Plotly chart with posts. The axis itself stays true distance, in the posts' unit.

/** `name` is such as `yaxis` or `xaxis2`. The ticks and the equations follow the zoom. */
function labelWithPosts(plot, name, posts) {
  if (!posts.tabled) return;
  const [along, number, grey] = [name[0], name.slice("xaxis".length), "#5b6877"];
  const [across, level] = along === "x" ? ["y", true] : ["x", false];
  const ours = { name, [`${along}ref`]: along + number, [`${across}ref`]: `${across}${number} domain` };
  // One path for all, since Plotly is slow to draw many shapes.
  const rules = (equations) => ({
    ...ours, type: "path", line: { color: `${grey}aa`, width: 1, dash: "dot" },
    path: equations.map(({ at_m }) => at_m / posts.unit_m).map((at) => (level ? `M${at},0L${at},1` : `M0,${at}L1,${at}`)).join(""),
  });
  const words = ({ at_m, text }) => ({
    ...ours, [along]: at_m / posts.unit_m, [across]: level ? 1 : 0,
    text, showarrow: false, borderpad: 0, bgcolor: "rgba(255,255,255,0.75)",
    ...(level ? { textangle: -90, xanchor: "right", yanchor: "top" } : { xanchor: "left", yanchor: "bottom", xshift: 6 }),
    font: { size: 11, color: grey },
  });
  const others = (items = []) => items.filter((item) => item.name !== name);
  let labelled = "";

  function relabel() {
    const { range } = plot.layout[name];
    const length_px = (level ? plot.clientWidth / (plot.layout.grid?.columns ?? 1) : plot.clientHeight) - 80;
    if (labelled === String([range, length_px])) return;
    labelled = String([range, length_px]);
    const [from_m, to_m] = range.map((end) => end * posts.unit_m).sort((one, other) => one - other);
    const ticks = posts.ticks(from_m, to_m, Math.max(length_px / (level ? 64 : 32), 3));
    const equations = posts.equations(from_m, to_m, Math.max(length_px / 16, 3));
    Plotly.relayout(plot, {
      [`${name}.tickvals`]: ticks.map(({ at_m }) => at_m / posts.unit_m),
      [`${name}.ticktext`]: ticks.map(({ text }) => text),
      [`${name}.ticks`]: "outside",
      [`${name}.zeroline`]: false,
      shapes: [...others(plot.layout.shapes), ...(equations.length ? [rules(equations)] : [])],
      annotations: [...others(plot.layout.annotations), ...equations.filter(({ text }) => text).map(words)],
    });
  }

  plot.on("plotly_afterplot", relabel);
  relabel();
}
