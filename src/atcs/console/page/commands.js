// Every command and fault, with the fields of its form. A field that ends in ? may be left empty.

import { state } from "./state.js";

const same = (names) => names.map((name) => [name, name]);
const trains = () => same(state.frame.board?.trains.map((train) => train.name) ?? state.frame.cabs ?? []);
const gangs = () => same((state.frame.board?.gangs ?? state.frame.gangs ?? []).map((gang) => gang.name));
const number = (label, more) => ({ label, type: "number", step: "any", ...more });

export const FIELDS = {
  train: { label: "Train", options: trains },
  over: { label: "Before train", options: trains },
  gang: { label: "Gang", options: gangs },
  track: { label: "Track", options: () => same(state.line.tracks.map((track) => track.name)), empty: "Any" },
  device: {
    label: "Bridge",
    options: () => same(state.line.devices.filter(({ kind }) => kind === "bridge").map(({ name }) => name)),
  },
  unit: { label: "Wayside unit", cell: "node", options: () => same(state.line.units) },
  node: { label: "Node", options: () => [...same(state.line.nodes), ...trains(), ...gangs()] },
  direction: { label: "Direction", options: () => same(state.line.directions) },
  authority: {
    label: "Authority",
    options: () => [
      ["proceed", "Proceed"],
      ["restricted", "Restricted speed"],
    ],
  },
  stack: {
    label: "If the track is taken",
    options: () => [
      ["no", "Refuse"],
      ["yes", "Issue it as it comes free"],
    ],
  },
  lie: {
    label: "Lie",
    options: () => [
      ["normal", "Normal"],
      ["reverse", "Reverse"],
    ],
  },
  admit: {
    label: "Trains in its limits",
    options: () => [
      ["none", "None"],
      ["restricted", "Admitted slowly"],
    ],
  },
  priority: { label: "Priority (1 is highest)", options: () => same(["1", "2", "3", "4"]), initial: "3" },
  at_km: { label: "At", position: "at" },
  from_km: { label: "From", position: "from" },
  to_km: { label: "To", position: "to" },
  set_on_km: { label: "Vehicle set on at", position: "set_on" },
  speed_kmh: number("Speed, km/h"),
  max_speed_kmh: number("Top speed, km/h"),
  minutes: number("Minutes"),
  tonnes: number("Tonnes"),
  kw: number("Power, kW"),
  cars: number("Cars"),
  add_cars: number("Cars to add (− sets out)"),
  add_tonnes: number("Tonnes to add"),
  add_locomotives: number("Locomotives to add"),
  add_kw: number("kW to add"),
  value: number("Value"),
  depart: { label: "Departs, HH:MM" },
  class: { label: "Class" },
  lead_locomotive: { label: "Lead locomotive" },
  crew: { label: "Crew" },
  vehicle: { label: "Work vehicle" },
  text: { label: "Words", wide: true },
  steps: { label: "Steps", wide: true, pattern: "[01]*" },
};

const form = (title, fields, about, initial = {}) => ({ title, fields: fields.split(" "), about, initial });
const NOTICE = "from_km to_km track? minutes? text?";
const UNTIL_LIFTED = "With no minutes it stands until it is lifted.";

export const COMMANDS = {
  grant: form("Grant an authority", "train to_km track? authority stack", "The train is then dispatched by hand."),
  restrict: form("Cut an authority back", "train to_km", "The track stays protected until the train confirms."),
  prefer: form("Decide a conflict", "train over", "Wherever these two contend for track, the first has it first."),
  start_train: form(
    "Run an extra train",
    "direction depart? cars tonnes kw priority class? max_speed_kmh? lead_locomotive? crew?",
    "It runs from yard to yard, if its locomotive and its crew are available.",
    { cars: 40, tonnes: 3000, kw: 6600 },
  ),
  start_gang: form(
    "Send out a gang",
    "from_km to_km track? minutes admit speed_kmh? priority vehicle? set_on_km? text?",
    "It asks for its permit at once.",
    { minutes: 15 },
  ),
  work_order: form(
    "Work order",
    "train at_km minutes? add_cars? add_tonnes? add_locomotives? add_kw?",
    "A stop, which must lie beyond the train's authority.",
    { minutes: 5 },
  ),
  work_request: form("Work request", "gang from_km to_km track? minutes text?", "A job after the one in hand.", {
    minutes: 10,
  }),
  code: form(
    "Code line",
    "unit steps?",
    "Two steps for each of the unit's switches: 10 is normal, 01 reverse. With none, its indications are recalled.",
  ),
  slow_order: form("Slow order", "from_km to_km speed_kmh track? minutes? text?", UNTIL_LIFTED, { speed_kmh: 30 }),
  stop_and_inspect: form(
    "Stop and inspect",
    NOTICE,
    `Each train stops short, and goes on at restricted speed. ${UNTIL_LIFTED}`,
  ),
  out_of_service: form("Out of service", NOTICE, UNTIL_LIFTED),
  advisory: form("Advisory", "text from_km? to_km? track? minutes?", "With no posts it is for the whole line."),
  line_switch: form("Line a switch", "at_km track? lie", "The nearest switch, if nobody else has it."),
  open_bridge: form("Open a bridge", "device", "It opens once the track can be had."),
  close_bridge: form("Close a bridge", "device"),
  request: form("Ask for a permit", "from_km to_km track?", "It is issued once no train needs the track."),
  move: form("Move the work vehicle", "to_km", "Within the permit."),
  report: form("Report work done", "text"),
};

const atAPlace = (title, about) => form(title, "at_km track? minutes?", about, { minutes: 15 });
const onATrain = (title, about, value) =>
  form(
    title,
    `train at_km? minutes?${value ? " value" : ""}`,
    `${about} With a post, it waits until the train is there.`,
    {
      minutes: 10,
      value,
    },
  );

export const TRACK_FAULTS = {
  broken_rail: atAPlace("Broken rail", "Its track circuit shows occupied, with no train to explain that."),
  rogue: form("Rogue cars", "at_km track? value minutes?", "The value is their speed in km/h, to the right.", {
    value: 0,
    minutes: 15,
  }),
  high_water: atAPlace("High water", "A detector finds it."),
  intrusion: atAPlace("Rock slide", "A slide fence finds it."),
  bridge_open: atAPlace("Bridge open", "The bridge loses its lock."),
  crossing_failed: atAPlace("Highway crossing failed", "Its lights and gates no longer work."),
  switch_unlocked: atAPlace("Switch unlocked", "The nearest switch loses its lock."),
  switch_stuck: atAPlace("Switch stuck", "The nearest switch stays as it is."),
  signal_dark: atAPlace("Signal dark", "Under fixed block, no train passes the nearest signals."),
  transponder_missing: atAPlace("Transponder missing", "Trains that pass grow less sure of where they are."),
};

export const TRAIN_FAULTS = {
  engineman_asleep: onATrain("Engineman asleep", "He keeps up his speed, and never brakes."),
  emergency_brake: onATrain("Emergency brake", "The brake pipe is vented."),
  break_in_two: onATrain("Break in two", "Both parts stop in emergency."),
  integrity_lost: onATrain("End-of-train device silent", "No report frees track behind it."),
  hotbox: form("Hot bearing", "train at_km? track? minutes?", "With a siding for its track, the car is set out there."),
  engine_overheat: onATrain("Engine overheats", "Its health report raises an alarm."),
  oil_leak: onATrain("Oil leak", "Its health report raises an alarm."),
  weak_brakes: onATrain("Weak brakes", "The value is the share of the force that is left.", 0.85),
  wrong_consist: onATrain("Wrong consist", "The value is the true weight over the declared.", 1.15),
  odometer_drift: onATrain("Odometer drift", "The value is the share by which it reads long.", -0.04),
};

export const SYSTEM_FAULTS = {
  radio_outage: form("Radio outage", "train? minutes?", "With no train, all of them.", { minutes: 5 }),
  crash: form("Computer crash", "node minutes?", "It starts afresh when it is mended.", { minutes: 2, node: "safety" }),
  safety_hardware: form("Safety hardware", "minutes?", "Its two checks disagree, and it shuts down.", { minutes: 2 }),
};

export const FAULTS = { ...TRACK_FAULTS, ...TRAIN_FAULTS, ...SYSTEM_FAULTS };
