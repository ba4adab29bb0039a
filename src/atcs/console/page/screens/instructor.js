import { SYSTEM_FAULTS, TRACK_FAULTS, TRAIN_FAULTS } from "../commands.js";
import { diagram } from "../diagram/diagram.js";
import { formItem, openForm, openMenu } from "../dialogs.js";
import { h } from "../dom.js";
import { capital, distance, endOf, km, place } from "../format.js";
import { action, logOf, nothing, panel, sign } from "../parts.js";
import { state } from "../state.js";
import { alarms } from "./dispatcher.js";

export function instructor({ board, truth }) {
  const items = (faults, cells) => Object.keys(faults).map((kind) => formItem(kind, cells));
  const onPlace = (at, _, event) =>
    openMenu(place(at), items(TRACK_FAULTS, { at_km: km(at.m), track: at.track }), event);
  const onTrain = ({ name }, event) =>
    openMenu(
      `Train ${name}`,
      [...items(TRAIN_FAULTS, { train: name }), formItem("radio_outage", { train: name })],
      event,
    );
  const group = (title, faults) => [
    h("h3", title),
    h(
      "div.buttons",
      Object.entries(faults).map(([kind, { title }]) => action(title, () => openForm(kind))),
    ),
  ];
  const present = truth.faults.map((fault) => ({ ...fault, tone: "warning", text: capital(fault.text) })).reverse();
  return [
    diagram({
      board,
      truth,
      onPlace,
      onTrain,
      hint: "Point at the track, or at a train, to give it a fault. Dispatch must find out for itself.",
    }),
    alarms(board),
    h(
      "div.desk",
      panel(
        "Inject a fault",
        {},
        h(
          "div.scroll.padded",
          group("In the track", TRACK_FAULTS),
          group("In a train", TRAIN_FAULTS),
          group("In the computers and the radio", SYSTEM_FAULTS),
        ),
      ),
      panel("Truth and belief", {}, comparison(board, truth)),
      h(
        "div.side",
        panel("Faults now", { class: "work" }, logOf(present, "None.")),
        panel("What really happened", { class: "events" }, logOf(truth.log, "Nothing so far.")),
      ),
    ),
  ];
}

function comparison(board, truth) {
  const row = ({ name, body, speed_kmh, state: condition }) => {
    const believed = board.trains.find((train) => train.name === name && train.body.length);
    const said = (spans, speed) => [place(endOf(spans)), h("p.dim", `${Math.round(speed)} km/h`)];
    const age_s = believed && state.status.t_s - believed.reported_s;
    return h(
      "tr",
      { key: name },
      h("th", name),
      h("td", said(body, speed_kmh), condition === "wrecked" && [sign("alarm"), "Wrecked"]),
      h("td", believed ? said(believed.body, believed.speed_kmh) : "Not on the line"),
      h(
        "td",
        believed && [distance(Math.abs(endOf(body).m - endOf(believed.body).m)), h("p.dim", `heard ${age_s} s ago`)],
      ),
    );
  };
  const trains = truth.trains.filter(({ body }) => body.length);
  if (!trains.length) return nothing("No train is on the line.");
  const headings = ["Train", "Really", "Dispatch believes", "Out by"];
  return h(
    "div.scroll",
    { tabindex: 0 },
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          headings.map((words) => h("th", words)),
        ),
      ),
      h("tbody", trains.map(row)),
    ),
  );
}
