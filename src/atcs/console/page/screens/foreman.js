import { give } from "../answers.js";
import { formItem, openForm, openMenu } from "../dialogs.js";
import { h } from "../dom.js";
import { capital, extent, gangName, hhmm, km, limits, minutes, postName, postOf, trackOf } from "../format.js";
import { action, choice, nothing, noticesOf, panel, sign, toldOf } from "../parts.js";
import { go, state } from "../state.js";

export function foreman({ gangs, terminal, cabs }) {
  const name =
    terminal?.name ?? state.subjects.foreman ?? gangs.find(({ start_s }) => start_s > state.status.t_s)?.name;
  if (terminal?.by_hand) state.subjects.foreman ??= name;
  const options = gangs.map((gang) => [gang.name, gangName(gang.name)]);
  const picker = gangs.length > 0 && choice("Gang", options, name, (each) => go("foreman", each));
  const sendOut = action("Send out a gang…", () => openForm("start_gang"), { class: "primary" });
  if (!terminal) {
    const due = gangs.find((gang) => gang.name === name && gang.start_s > state.status.t_s);
    const words = due
      ? `${name} is due at ${hhmm(due.start_s)}. Its terminal is switched on then.`
      : name
        ? `${name} is not at work.`
        : "No gang is at work.";
    const early = due && action("Take it over now", () => give({ do: "take_over", gang: name }));
    return panel(
      "Track forces terminal",
      { tools: picker },
      nothing(words),
      h("div.padded.buttons.big", early, sendOut),
    );
  }
  const giver = { gang: name };
  const [from_m, to_m] = extent(terminal.spans);
  const cells = { from_km: km(from_m), to_km: km(to_m), track: trackOf(terminal.spans[0][0]) };
  const notices = terminal.notices.filter(({ what, issuer }) => what !== "permit" || issuer !== name);
  const others = ["stop_and_inspect", "out_of_service", "advisory"].map((each) => formItem(each, cells, giver));
  const job = ({ number, spans, work_s, text }) =>
    h(
      "li",
      { key: number },
      h("div", h("strong", text || "A further job"), h("p.dim", `${limits(spans)}, ${minutes(work_s)}`)),
    );
  return [
    h(
      "div.column",
      panel(
        "Track forces terminal",
        { tools: picker },
        permit(terminal),
        h("div.padded.buttons.big", permitActions(terminal, cells, giver)),
        charge(terminal, giver),
      ),
      terminal.state === "permit" && trains(terminal, cabs, giver),
    ),
    h(
      "div.column",
      panel(
        "Notices",
        {},
        noticesOf(notices, ({ issuer }) => issuer === name && giver),
        h(
          "div.padded.buttons.big",
          action("Slow order…", () => openForm("slow_order", cells, giver)),
          action("Other notice", (event) => openMenu("Notices", others, event)),
        ),
      ),
      terminal.jobs.length > 0 && panel("Work requests", {}, h("ul.rows", terminal.jobs.map(job))),
      panel("Messages", {}, toldOf(terminal.lines)),
    ),
  ];
}

function permit({ state: stage, spans, admitted, vehicle, danger }) {
  const trains = admitted.map(([train]) => train).join(", ");
  const [tone, headline, detail] = danger
    ? ["alarm", "Clear the track now", `${capital(danger)}.`]
    : {
        permit: trains
          ? ["warning", "Stay clear", `${trains} may come through ${limits(spans)}.`]
          : ["good", "You have the track", `Your permit covers ${limits(spans)}, in both directions.`],
        asking: ["warning", "Stay clear", `You have asked for ${limits(spans)}, and have no permit yet.`],
        clear: ["", "No permit", "Stay clear of the track."],
      }[stage];
  return h(
    "div.permit",
    { class: tone, role: "status" },
    h("strong", sign(tone), headline),
    h("p", detail),
    vehicle && h("p.dim", `The work vehicle is at ${postName(postOf(...vehicle), 2)}.`),
  );
}

function charge({ by_hand }, giver) {
  const words = by_hand
    ? "You are the foreman: nothing is released until you say."
    : "Its own foreman is in charge, and releases when the job is done.";
  return h(
    "div.charge",
    h("p.dim", words),
    action(by_hand ? "Hand back" : "Take over", () => give({ do: by_hand ? "hand_back" : "take_over", ...giver })),
  );
}

function permitActions({ state: stage }, cells, giver) {
  const order = (words, name) => [words, () => give({ do: name, ...giver })];
  const bridges = state.line.devices.some(({ kind }) => kind === "bridge");
  const more = [
    formItem("report", {}, giver),
    stage === "permit" && formItem("move", { to_km: cells.to_km }, giver),
    formItem("line_switch", { at_km: cells.from_km }, giver),
    ...(bridges ? ["open_bridge", "close_bridge"] : []).map((each) => formItem(each, {}, giver)),
    order("Sign off for the day", "sign_off"),
    formItem("start_gang"),
  ];
  return [
    stage === "clear"
      ? action("Ask for a permit…", () => openForm("request", cells, giver), { class: "primary" })
      : action(...order(stage === "permit" ? "Release the track" : "Give up the request", "release")),
    action("More", (event) => openMenu(gangName(giver.gang), more, event)),
  ];
}

function trains({ waiting, admitted }, cabs, giver) {
  const admit = (train) => (event) => {
    event.preventDefault();
    const speed = event.target.elements.speed;
    give({ do: "admit", ...giver, train, speed_kmh: Number(speed.value) === usual_kmh ? "" : speed.value });
  };
  const usual_kmh = Math.round(state.line.permit_kmh);
  const waits = (train, words) =>
    h(
      "li",
      { key: train, "data-train": train },
      h("div", h("strong", train), h("p.dim", words)),
      h(
        "form.buttons",
        { onsubmit: admit(train) },
        h(
          "label.inline",
          h("input", {
            name: "speed",
            type: "number",
            min: 1,
            step: "any",
            required: true,
            value: usual_kmh,
            "aria-label": `Speed for ${train}`,
          }),
          "km/h",
        ),
        action("Admit", null, { type: "submit", class: "primary", "aria-label": `Admit ${train}` }),
      ),
    );
  const passes = ([train, speed_kmh]) =>
    h(
      "li",
      { key: train, "data-train": train },
      h("div", h("strong", train), h("p.dim", speed_kmh ? `Admitted at ${Math.round(speed_kmh)} km/h` : "Admitted")),
      action("Withdraw", () => give({ do: "withdraw", ...giver, train }), { "aria-label": `Withdraw ${train}` }),
    );
  const others = cabs.filter((train) => !waiting.includes(train) && !admitted.some(([name]) => name === train));
  return panel(
    "Trains",
    { class: "admissions", hint: "To admit one, you first clear the track." },
    h(
      "ul.rows",
      admitted.map(passes),
      waiting.map((train) => waits(train, "Waits for your permission")),
    ),
    !waiting.length && !admitted.length && nothing("None is waiting."),
    others.length > 0 &&
      h(
        "details",
        h("summary", "Admit another train"),
        h(
          "ul.rows",
          others.map((train) => waits(train, "Not waiting")),
        ),
      ),
  );
}
