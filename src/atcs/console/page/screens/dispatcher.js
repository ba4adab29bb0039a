import { give } from "../answers.js";
import { bringIntoView, diagram, inView } from "../diagram/diagram.js";
import { formItem, openForm, openMenu } from "../dialogs.js";
import { h } from "../dom.js";
import { capital, clock, endOf, gangName, hhmm, km, limits, minutes, place, postName } from "../format.js";
import { action, button, logOf, nothing, noticesOf, panel, sign, tag } from "../parts.js";
import { change, go, state } from "../state.js";
import { chart } from "./chart.js";
import { score } from "./score.js";
import { select, trains } from "./trains.js";

const NOTICES = ["slow_order", "stop_and_inspect", "out_of_service", "advisory"];

export function dispatcher(frame) {
  const { board } = frame;
  const chosen = board.trains.find((train) => train.name === state.selected);
  const hint = chosen
    ? `Point at the track to grant ${chosen.name} as far as there, or to cut it back.`
    : "Choose a train to dispatch it. Point at the track for a notice, a gang or a switch.";
  const onPlace = (at, reach_m, event) => openMenu(place(at), placeItems(board, chosen, at, reach_m), event);
  const tools = action("Commands", (event) => openMenu("Commands", allItems(), event));
  return [
    state.status.training && score(),
    diagram({ board, onPlace, onTrain: select, hint, tools }),
    alarms(board),
    h(
      "div.desk",
      trains(board),
      chart(frame.chart, board),
      h("div.side", work(board), panel("Log", { class: "events" }, logOf(board.log, "Nothing so far."))),
    ),
  ];
}

function allItems() {
  const bridges = state.line.devices.some(({ kind }) => kind === "bridge");
  const group = (title, ...names) => [
    title,
    ...names.filter(Boolean).map((name) => formItem(name, { train: state.selected })),
  ];
  return [
    ...group("Trains", "grant", "restrict", "prefer", "start_train", "work_order"),
    ...group("Notices", ...NOTICES),
    ...group(
      "Gangs and devices",
      "start_gang",
      "work_request",
      "line_switch",
      "code",
      bridges && "open_bridge",
      bridges && "close_bridge",
    ),
  ];
}

/** An authority that is to end near the line's end runs into the yard. */
function trainItems(train, { m, track }, reach_m) {
  const { from_m, to_m } = state.line;
  const yard_m = train.up ? to_m : from_m;
  const toYard = Math.abs(m - yard_m) < reach_m;
  const cells = { train: train.name, to_km: km(toYard ? yard_m : m) };
  const within = train.issued.length > 0 && !toYard && (endOf(train.issued).m - m) * (train.up ? 1 : -1) > 0;
  const grant = (authority) => () => give({ do: "grant", ...cells, track, authority });
  const items = within
    ? [[`Cut ${train.name} back to here`, () => give({ do: "restrict", ...cells })]]
    : [
        [`Grant ${train.name} ${toYard ? "into the yard" : "to here"}`, grant("proceed")],
        ["Grant at restricted speed", grant("restricted")],
      ];
  return [...items, formItem("work_order", { train: train.name, at_km: km(m) })];
}

function placeItems(board, chosen, at, reach_m) {
  const { switches, devices, to_m } = state.line;
  const near = ({ at_m }) => Math.abs(at_m - at.m) < reach_m;
  const from_m = Math.min(at.m, to_m - 500);
  const trackEnd_m = state.line.tracks.find(({ name }) => name === at.track).to_m;
  const cells = { from_km: km(from_m), to_km: km(Math.min(from_m + 1000, trackEnd_m)), track: at.track };
  const switchItems = (each) => {
    const lie = board.lies[switches.indexOf(each)];
    const other = lie === "reverse" ? "normal" : "reverse";
    const code = board.codes[each.unit];
    return [
      `${each.hand ? "Hand" : "Power"} switch at ${postName(each.at_m, 2)}, ${lie ?? "not locked"}${code ? `, indication code ${code}` : ""}`,
      [`Line it ${other}`, () => give({ do: "line_switch", at_km: km(each.at_m), track: each.track, lie: other })],
      formItem("code", { unit: each.unit }),
    ];
  };
  const bridgeItems = ({ name }) => [
    name,
    ["Open the bridge", () => give({ do: "open_bridge", device: name })],
    ["Close the bridge", () => give({ do: "close_bridge", device: name })],
  ];
  return [
    ...(chosen ? trainItems(chosen, at, reach_m) : []),
    ...switches.filter(near).slice(0, 4).flatMap(switchItems),
    ...devices.filter((device) => device.kind === "bridge" && near(device)).flatMap(bridgeItems),
    "This track",
    ...[...NOTICES, "start_gang", board.gangs.length > 0 && "work_request"]
      .filter(Boolean)
      .map((name) => formItem(name, cells)),
  ];
}

export function alarms(board) {
  const item = ({ t_s, what, text, at_m, affected = [] }) => {
    const key = `${t_s} ${what} ${text}`;
    const seen = state.acknowledged.has(key);
    const acknowledge = () => change({ acknowledged: new Set(state.acknowledged).add(key) });
    return h(
      "li",
      { key, class: seen && "seen" },
      h(
        "p",
        sign("alarm"),
        h("strong", capital(text ?? what)),
        h("span.dim", ` since ${clock(t_s)}`, affected.length > 0 && `. Told: ${affected.join(", ")}`),
      ),
      at_m != null && !inView(at_m) && button("Show", () => bringIntoView(at_m)),
      seen ? tag("Acknowledged") : button("Acknowledge", acknowledge),
    );
  };
  return h("ul.alarms", { role: "alert", "aria-label": "Alarms" }, board.alarms.map(item));
}

function work(board) {
  const gang = ({ name, state: stage, spans, start_s, admitted, reports }) => {
    const words = {
      due: `Due at ${hhmm(start_s)}`,
      asking: "Asks for a permit",
      permit: "Has a permit",
      clear: "Clear of the track",
    }[stage];
    const cells = { gang: name };
    const items = [
      ["Be its foreman", () => go("foreman", name), { looks: true }],
      ["Work request…", () => openForm("work_request", cells)],
      stage !== "permit" && ["Strike off", () => give({ do: "cancel_gang", ...cells })],
    ];
    return h(
      "li",
      { key: name, "data-gang": name },
      h(
        "div",
        h("strong", gangName(name)),
        h(
          "p.dim",
          words,
          stage !== "clear" && `: ${limits(spans)}`,
          admitted.length > 0 && `. Admitted: ${admitted.join(", ")}`,
        ),
        reports
          .slice(-2)
          .map(([t_s, worked_s, text]) => h("p", `${hhmm(t_s)} Worked ${minutes(worked_s)}${text && `: ${text}`}`)),
      ),
      button("More", (event) => openMenu(gangName(name), items, event), { "aria-label": `More for gang ${name}` }),
    );
  };
  const notices = board.notices.filter(({ what }) => what !== "permit");
  return panel(
    "Gangs and notices",
    { class: "work" },
    h(
      "div.scroll",
      notices.length > 0 && noticesOf(notices, () => ({})),
      h("ul.rows", board.gangs.map(gang)),
      !notices.length && !board.gangs.length && nothing("None."),
    ),
  );
}
