// Labels an axis of a Plotly chart with posts. The axis itself stays true distance, in the posts' unit.

/** `name` is such as `yaxis` or `xaxis2`. The ticks and the equations follow the zoom. */
function labelWithPosts(plot, name, posts) {
  if (!posts.tabled) return;
  const [along, number] = [name[0], name.slice("xaxis".length)];
  const across = along === "x" ? "y" : "x";
  const mark = ({ at_m, text }) => ({
    name, type: "line", layer: "below", line: { color: "#5b6877", width: 1, dash: "dot" },
    [`${along}ref`]: along + number, [`${along}0`]: at_m / posts.unit_m, [`${along}1`]: at_m / posts.unit_m,
    [`${across}ref`]: `${across}${number} domain`, [`${across}0`]: 0, [`${across}1`]: 1,
    label: { text, textposition: "start", yanchor: "bottom", padding: 2, font: { size: 11, color: "#5b6877" } },
  });
  let labelled = "";
  function relabel() {
    const { range, domain } = plot.layout[name];
    const share = domain ? domain[1] - domain[0] : 1 / (plot.layout.grid?.columns ?? 1);
    const length_px = share * (along === "x" ? plot.clientWidth : plot.clientHeight) - 80;
    if (labelled === (labelled = String([range, length_px]))) return;
    const [from_m, to_m] = range.map((end) => end * posts.unit_m).sort((one, other) => one - other);
    const ticks = posts.ticks(from_m, to_m, Math.max(length_px / (along === "x" ? 60 : 32), 3));
    const others = (plot.layout.shapes ?? []).filter((shape) => shape.name !== name);
    Plotly.relayout(plot, {
      [`${name}.tickvals`]: ticks.map(({ at_m }) => at_m / posts.unit_m),
      [`${name}.ticktext`]: ticks.map(({ text }) => text),
      [`${name}.zeroline`]: false,
      shapes: [...others, ...posts.equations(from_m, to_m, length_px / 14).map(mark)],
    });
  }
  plot.on("plotly_afterplot", relabel);
  relabel();
}
