import { give, tell } from "../answers.js";
import { formItem, openMenu } from "../dialogs.js";
import { h } from "../dom.js";
import { capital, clock, distance, heading, hhmm, place, postName } from "../format.js";
import { action, choice, figure, healthOf, nothing, noticesOf, panel, sign, stopName, toldOf } from "../parts.js";
import { canAct, change, go, state } from "../state.js";
import { gradeName, roadAhead, speedometer } from "./gauges.js";

const CAUSES = { authority: "the end of the authority", speed: "the speed limit" };
const DRIVING_SPEED = 5;

export function cab({ cabs, cab: shown }) {
  const name = shown?.name ?? state.subjects.cab;
  if (shown && state.at_s === null) state.subjects.cab ??= name;
  const names = !name || cabs.includes(name) ? cabs : [name, ...cabs];
  const picker =
    names.length > 0 &&
    choice(
      "Train",
      names.map((each) => [each, `Train ${each}`]),
      name,
      (each) => go("cab", each),
    );
  if (!shown) {
    const words = name ? `${name} is not on the line at this time.` : "No locomotive is switched on at this time.";
    return panel("Cab", { tools: picker }, nothing(words, cabs.length > 0 && " Choose another train."));
  }
  const { consist, road, notices, stops, health, lines } = shown;
  const about = [
    `${capital(heading(shown.up))}bound`,
    road && place({ m: road.at[0], track: road.at[1] }),
    `${consist.cars} cars`,
    `${Math.round(consist.mass_kg / 1000).toLocaleString("en")} t`,
    `${consist.length_m}\u00a0m`,
  ];
  const [tone, words] = prompt(shown);
  return [
    panel(
      "Cab",
      { class: "display", hint: about.filter(Boolean).join(" · "), tools: picker },
      h("p.prompt", { class: tone, role: "status" }, sign(tone), words),
      h(
        "div.instruments",
        h("div.dial", speedometer(shown), readings(shown)),
        h(
          "div.road",
          h(
            "div.drawing",
            { "data-size": "road" },
            road ? roadAhead(shown) : nothing("The road ahead is shown once the train has an authority."),
          ),
          legend(),
        ),
      ),
    ),
    h(
      "div.desk",
      controls(shown),
      panel(
        "Notices and work",
        {},
        h(
          "div.scroll",
          noticesOf(notices),
          stops.length > 0 &&
            h(
              "ul.rows",
              stops.map((stop) => h("li", `${postName(stop.at_m)}: ${stopName(stop)}`)),
            ),
        ),
      ),
      panel(
        "Locomotive and messages",
        {},
        health ? h("div.padded", healthOf(health)) : nothing("The engine has sent no health report."),
        toldOf(lines),
      ),
    ),
  ];
}

/** The one thing that the engineman most needs to know. */
function prompt({
  shown,
  cause,
  state: condition,
  vented,
  hand_switch,
  held_until_s,
  road,
  speed_kmh,
  downloaded,
  depart_s,
  equipped,
}) {
  const why = CAUSES[cause] ?? cause;
  if (condition === "wrecked") return ["alarm", "Wrecked"];
  if (equipped && shown && shown.brake !== "none")
    return ["alarm", `${capital(shown.brake)} brake, for ${why}. It holds until the train has stopped.`];
  if (vented) return ["alarm", "Emergency: the brake pipe is open"];
  if (shown?.warning) return ["warning", `Warning: brake now, for ${why}`];
  if (shown?.wants_fix) return ["warning", "The computer has lost its place. Stop, so that the crew can key it in."];
  if (shown?.reverse_at_m != null) return ["warning", "Stop, and change ends"];
  if (hand_switch)
    return [
      "warning",
      `Stop at ${postName(state.line.switches[hand_switch.switch].at_m)}, and line the switch ${hand_switch.lie} by hand`,
    ];
  if (!downloaded) return ["", "Waiting for the route download"];
  if (!road) return ["", `Waiting for an authority. Due out at ${hhmm(depart_s)}.`];
  if (condition === "waiting") return ["", `Due out at ${hhmm(depart_s)}`];
  if (held_until_s) return ["", `At a stop until ${clock(held_until_s)}`];
  if (shown.no_start) return ["warning", "Too near the end of the authority to start: the throttle is dead"];
  if (!speed_kmh && road.to_go_m !== null && road.to_go_m < 300) return ["", "Standing at the end of the authority"];
  if (road.on_sight) return ["warning", "Restricted speed: be ready to stop short of anything on the track"];
  if (!equipped) return ["warning", "Unequipped: nothing enforces this train"];
  return ["good", road.end ? `Proceed to ${place({ m: road.end[0], track: road.end[1] })}` : "Proceed into the yard"];
}

function readings({ road }) {
  return h(
    "dl.figures.readings",
    figure("Limit", road ? Math.round(road.limit_kmh) : "–"),
    figure("Authority", !road ? "None" : road.to_go_m === null ? "To yard" : distance(road.to_go_m)),
    figure("Grade", road ? gradeName(road.grade_pct) : "–", { title: "The mean under the whole train" }),
  );
}

function legend() {
  const entry = (name, words) =>
    h("li", h("svg", { width: 28, height: 12, "aria-hidden": true }, h(`path.${name}`, { d: "M0 6h28" })), words);
  return h(
    "ul.legend",
    entry("held", "Your speed"),
    entry("limit", "Limit"),
    entry("warning", "Warning above this"),
    entry("penalty", "Penalty brake above this"),
  );
}

// The levers stay where a person has put them while the command is on its way. Only the last position is sent next.
let wanted = null;

async function drive(train, levers) {
  const sending = wanted !== null;
  wanted = { train, ...levers };
  change();
  if (sending) return;
  for (let sent; sent !== wanted; ) {
    sent = wanted;
    await give({ do: "drive", ...sent, emergency: sent.emergency ? "yes" : "" }, { quiet: true });
  }
  wanted = null;
  setTimeout(change, 500);
}

function controls({ name, controls: held, brake_pct, air_pct, speed_kmh }) {
  const [throttle = 0, brake = 0, emergency = false] = held ?? [];
  const levers = wanted?.train === name ? wanted : { throttle, brake, emergency };
  const move = (changes) => drive(name, { ...levers, ...changes });
  const lever = (label, key, min, max, step, words) =>
    h(
      "label.lever",
      h("span", label),
      h("input", {
        type: "range",
        min,
        max,
        step,
        value: levers[key],
        disabled: !canAct(),
        "aria-label": label,
        "aria-valuetext": words,
        onchange: (event) => move({ [key]: Number(event.target.value) }),
      }),
      h("output", words),
    );
  const gauge = (label, pct) =>
    h(
      "div.lever.gauge",
      h("span", label),
      h("meter", { max: 100, value: pct, "aria-label": label }),
      h("output", `${pct} %`),
    );
  const notch = levers.throttle;
  const devices = [
    "line_switch",
    ...(state.line.devices.some(({ kind }) => kind === "bridge") ? ["open_bridge", "close_bridge"] : []),
  ];
  const { speed, paused } = state.status;
  return panel(
    "Controls",
    {
      class: held ? "levers held-by-hand" : "levers",
      tools: [
        action("Devices", (event) =>
          openMenu(
            "From the cab",
            devices.map((each) => formItem(each, {}, { train: name })),
            event,
          ),
        ),
        held
          ? action("Hand back", () => give({ do: "hand_back", train: name }))
          : action("Take the controls", () => move({ brake: speed_kmh ? 0 : 30 }), { class: "primary" }),
      ],
    },
    h(
      "div.padded",
      held
        ? [
            lever(
              "Throttle",
              "throttle",
              -8,
              8,
              1,
              notch > 0 ? `Notch ${notch}` : notch < 0 ? `Dynamic ${-notch}` : "Idle",
            ),
            lever("Air brake", "brake", 0, 100, 10, levers.brake ? `${levers.brake} %` : "Released"),
          ]
        : h(
            "p.dim",
            "The engineman is driving. Take the throttle and the brakes, and the computer will hold you to the authority and the limits.",
          ),
      gauge("Brake acting", brake_pct),
      gauge("Air in hand", air_pct),
      held &&
        h(
          "div.buttons",
          action(
            levers.emergency ? "Reset emergency" : "Emergency brake",
            () => move({ emergency: !levers.emergency, throttle: 0 }),
            { class: "danger" },
          ),
          !paused &&
            !(speed <= DRIVING_SPEED) &&
            action(`Slow the clock to × ${DRIVING_SPEED}`, () => tell("clock", { speed: DRIVING_SPEED })),
          h("span.dim", "The air brake cannot be eased, only released."),
        ),
    ),
  );
}
