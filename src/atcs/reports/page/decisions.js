
// Lists the dispatcher's decisions, a page at a time, and makes the links to the sections.
const PAGE = 100;
const log = document.getElementById("dispatching");
const filter = document.getElementById("decided");
const more = document.getElementById("more");
const decisions = data.log.rows.map(([t, action, train, rival, track, why, further, ways, weighed]) =>
  ({ t, action, train, rival, track, why, further, ways, weighed }));

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const clock = (t) => (t < 0 ? "-" : "") + [3600, 60, 1].map((unit, i) => {
  const count = Math.floor(Math.abs(t) / unit);
  return String(i ? count % 60 : count).padStart(2, "0");
}).join(":");

function chosen({ action, train, rival, track, ways }) {
  if (action === "replan") return "The plan is made again";
  if (ways.length) return ways[0][0];
  return [train && `${train}:`, action.replaceAll("_", " "), track && `at ${track}`, rival && `for ${rival}`].filter(Boolean).join(" ");
}

function others({ ways, weighed, further }) {
  const looked = further ? "looked further" : "";
  if (weighed < 2) return looked;
  const items = ways.slice(1).map(([way, score]) => element("li", score ? `${way} (${score})` : way));
  if (weighed > ways.length) items.push(element("li", `and ${weighed - ways.length} more in events.jsonl`));
  return element("details", element("summary", counted(weighed - 1, "other way") + (looked && `, ${looked}`)), element("ul", ...items));
}

function list(most) {
  const wanted = decisions.filter(({ train, rival }) => !filter.value || [train, rival].includes(filter.value));
  const line = (d) => element("tr", ...[clock(d.t), chosen(d), d.why, d.ways[0]?.[1] ?? "", others(d)].map((cell) => element("td", cell)));
  log.querySelector("tbody").replaceChildren(...wanted.slice(0, most).map(line));
  more.hidden = wanted.length <= most;
  more.textContent = `Show more (${(wanted.length - most).toLocaleString("en")} left)`;
  more.onclick = () => list(most + 5 * PAGE);
}

if (decisions.length) {
  const cut = decisions.length < data.log.decisions + data.log.replans;
  log.querySelector("summary .hint").textContent = counted(data.log.decisions, "decision")
    + (data.log.replans ? ` and ${counted(data.log.replans, "new plan")}` : "")
    + (cut ? `. Here are each train's last, ${decisions.length.toLocaleString("en")} in all; events.jsonl has every one` : "");
  const named = new Set(decisions.flatMap(({ train, rival }) => [train, rival]));
  data.trains.filter(({ name }) => named.has(name)).forEach(({ name }) => filter.add(new Option(name, name)));
  filter.addEventListener("change", () => list(PAGE));
  list(PAGE);
} else {
  log.remove();
}

document.querySelectorAll("h2").forEach((heading, i) => {
  heading.id = `part-${i}`;
  const link = Object.assign(element("a", heading.textContent), { href: `#${heading.id}` });
  link.addEventListener("click", () => heading.closest("details")?.setAttribute("open", ""));
  document.querySelector("nav").append(link);
});
