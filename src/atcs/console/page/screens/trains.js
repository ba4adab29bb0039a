// The dispatcher's list of trains, and what he can do to the one that he has chosen.

import { give } from "../answers.js";
import { bringIntoView } from "../diagram/diagram.js";
import { formItem, openMenu } from "../dialogs.js";
import { h } from "../dom.js";
import { capital, endOf, heading, hhmm, km, place, postName } from "../format.js";
import { action, button, choice, healthOf, nothing, panel, sign, stopName, tag } from "../parts.js";
import { change, go, state } from "../state.js";

const TROUBLES = { emergency: "In emergency", overrun: "May overrun its authority", lost: "Does not know where it is" };
const PLACES_OFFERED = 12;

export function select(train) {
  change({ selected: train.name === state.selected ? null : train.name, grantTo: null, authority: "proceed" });
  if (state.selected && train.body.length) bringIntoView(endOf(train.body).m);
  document.querySelector(".trains .chosen")?.scrollIntoView({ block: "nearest" });
}

export function trains(board) {
  const all = (words, mode) => action(words, () => give({ do: mode }));
  const tools = !state.status.training && [all("All by hand", "manual"), all("All automatic", "automatic")];
  return panel(
    "Trains",
    { class: "trains", tools },
    board.trains.length ? h("ul.scroll", board.trains.map(row)) : nothing("Every train has arrived."),
  );
}

function doing(train) {
  const { trouble, silent, reported_s, ready, waiting_for, depart_s, body } = train;
  if (trouble) return [sign("alarm"), TROUBLES[trouble]];
  if (silent) return [sign("warning"), `Not heard since ${hhmm(reported_s)}`];
  if (!ready || (!body.length && depart_s > state.status.t_s)) return `Due out at ${hhmm(depart_s)}`;
  return waiting_for && `Waits for ${waiting_for}`;
}

function row(train) {
  const { name, body, issued, exits, manual, speed_kmh } = train;
  const chosen = name === state.selected;
  const authority = !issued.length
    ? "No authority"
    : exits
      ? "Authority into the yard"
      : `Authority to ${place(endOf(issued))}`;
  const promised = manual ? [...train.booked, ...train.stacked] : [];
  const summary = [
    h("strong.name", name),
    h(
      "span.dim",
      capital(heading(train.up)),
      body.length ? ` · ${postName(endOf(body).m)} · ${Math.round(speed_kmh)} km/h` : "",
    ),
    manual !== null && tag(manual ? "By hand" : "Auto", manual ? "manual" : ""),
    h(
      "span.detail",
      train.ready && h("span.authority", authority),
      promised.length > 0 && h("span", `Booked to ${place(endOf(promised))}`),
      h("span.dim", doing(train)),
    ),
  ];
  return h(
    "li",
    { key: name, "data-train": name, class: chosen && "chosen" },
    button(summary, () => select(train), { class: "summary", "aria-expanded": chosen }),
    chosen && controls(train),
  );
}

/** Where an authority would sensibly end: short of the far switch of each siding ahead, on either track. */
function placesAhead({ up, issued, stacked, origin_m, destination_m }) {
  const { from_m, to_m, fouling_m, tracks, segments } = state.line;
  const way = up ? 1 : -1;
  const given = stacked.length ? stacked : issued;
  const reached_m = given.length ? endOf(given).m : (origin_m ?? (up ? from_m : to_m));
  const last_m = destination_m ?? (up ? to_m : from_m);
  const sidings = tracks
    .filter(({ kind }) => kind === "siding")
    .flatMap((siding) => {
      const m = up ? siding.to_m - fouling_m : siding.from_m + fouling_m;
      return [
        { m, track: siding.name, words: `${siding.name}, in the siding` },
        { m, track: siding.beside, words: `${siding.name}, on ${siding.beside}` },
      ];
    });
  const crossovers = segments
    .filter(({ lane }) => lane === null)
    .flatMap(({ post_m, length_m }) => {
      const m = up ? post_m - fouling_m : post_m + length_m + fouling_m;
      const mains = tracks.filter((track) => track.kind === "main" && track.from_m < m && m < track.to_m);
      return mains.map(({ name }) => ({ m, track: name, words: `the crossover at ${postName(post_m)}, on ${name}` }));
    });
  const between = [...sidings, ...crossovers].filter(
    ({ m }) => way * m > way * reached_m + fouling_m && way * m < way * last_m,
  );
  const end = {
    m: last_m,
    words: destination_m === null ? `the yard at ${postName(last_m)}` : `its destination at ${postName(last_m)}`,
  };
  return [...between.sort((one, other) => way * (one.m - other.m)).slice(0, PLACES_OFFERED), end];
}

function controls(train) {
  const { name, manual, issued, exits, ready, stops, health } = train;
  const places = placesAhead(train);
  const to = places.find(({ words }) => words === state.grantTo) ?? places[0];
  const cells = { train: name };
  const grant = () => give({ do: "grant", ...cells, to_km: km(to.m), track: to.track, authority: state.authority });
  const training = Boolean(state.status.training);
  const more = [
    ready && ["Ride in the cab", () => go("cab", name), { looks: true }],
    formItem("grant", cells),
    issued.length > 0 && formItem("restrict", { ...cells, to_km: km(endOf(issued).m) }),
    !training &&
      formItem("prefer", { ...cells, over: state.frame.board.trains.find((other) => other.name !== name)?.name }),
    !training && formItem("work_order", cells),
    !training && !issued.length && ["Strike off", () => give({ do: "cancel_train", ...cells })],
  ];
  const stop = (each) =>
    h(
      "li",
      h("span", `${postName(each.at_m)}: ${stopName(each)}`),
      !each.done &&
        !training &&
        action("Cancel stop", () => give({ do: "cancel_work", ...cells, at_km: km(each.at_m) })),
    );
  return h(
    "div.controls",
    !exits &&
      h(
        "div.grant",
        choice(
          "Grant as far as",
          places.map(({ words }) => [words, `To ${words}`]),
          to.words,
          (grantTo) => change({ grantTo }),
        ),
        choice(
          "Type of authority",
          [
            ["proceed", "Proceed"],
            ["restricted", "At restricted speed"],
          ],
          state.authority,
          (authority) => change({ authority }),
        ),
        action("Grant", grant, { class: "primary" }),
      ),
    h(
      "div.buttons",
      !training &&
        action(manual ? "Make automatic" : "Take by hand", () =>
          give({ do: manual ? "automatic" : "manual", ...cells }),
        ),
      issued.length > 0 && action("Cancel authority", () => give({ do: "cancel", ...cells })),
      button("More", (event) => openMenu(`Train ${name}`, more, event), { "aria-label": `More for ${name}` }),
    ),
    h(
      "p.dim",
      [
        train.class,
        `priority ${train.priority}`,
        `${train.length_m} m`,
        `${train.tonnes.toLocaleString("en")} t`,
        !train.equipped && "unequipped",
      ]
        .filter(Boolean)
        .join(" · "),
    ),
    stops.length > 0 && h("ul.rows", { "aria-label": "Work orders" }, stops.map(stop)),
    health && healthOf(health),
  );
}
