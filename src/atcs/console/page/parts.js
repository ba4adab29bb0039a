// What several screens are made of.

import { give } from "./answers.js";
import { h } from "./dom.js";
import { clock, hhmm, limits, noticeName, spaced } from "./format.js";
import { canAct, state } from "./state.js";

const SIGNS = { alarm: "▲", warning: "◆", good: "✓" };

export function panel(title, { tools, hint, ...props }, ...body) {
  return h(
    "section.panel",
    { "aria-label": title, ...props },
    h("header", h("h2", title), hint && h("p.hint", hint), tools && h("div.tools", tools)),
    body,
  );
}

export const button = (label, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, label);

/** A button that gives a command, and so is dead unless the railroad is live. */
export const action = (label, onclick, props = {}) =>
  button(label, onclick, { ...props, disabled: !canAct() || props.disabled });

/** `options` are pairs of a value and its words. */
export function choice(label, options, value, onchange, props = {}) {
  const items = options.map(([each, words]) =>
    h("option", { key: each, value: each, selected: each === value }, words),
  );
  return h(
    "select",
    { "aria-label": label, value, onchange: (event) => onchange(event.target.value), ...props },
    items,
  );
}

export const sign = (tone) => SIGNS[tone] && h("span.sign", { class: tone, "aria-hidden": true }, SIGNS[tone]);
export const tag = (words, tone) => h("span.tag", { class: tone }, words);
export const nothing = (...words) => h("p.nothing", words);
export const figure = (name, value, props = {}) => h("div.figure", props, h("dt", name), h("dd", value));

export function logOf(lines, empty) {
  if (!lines.length) return nothing(empty);
  const item = ({ id, t_s, tone, text }) => h("li", { key: id }, h("time", clock(t_s)), h("span", sign(tone), text));
  return h("ol.log", { tabindex: 0 }, lines.map(item));
}

const TOLD = {
  advice: ["alarm", "Danger: "],
  done: ["good", ""],
  refused: ["warning", "Refused: "],
  enforcement: ["alarm", "Penalty brake: "],
  emergency: ["alarm", "Emergency brake: "],
};

/** What a cab or a terminal has told its crew. */
export function toldOf(lines) {
  const line = ([t_s, kind, text]) => ({ id: t_s + text, t_s, tone: TOLD[kind][0], text: TOLD[kind][1] + text });
  return logOf(lines.map(line).reverse(), "No message so far.");
}

/** `lifter` gives the further cells of a command that would lift a notice, or nothing if that may not be done. */
export function noticesOf(notices, lifter = () => null) {
  const item = (notice) => {
    const { number, issuer, spans, text, start_s, until_s, what } = notice;
    const cells = number > 0 && what !== "permit" && lifter(notice);
    const times = [start_s > state.status.t_s && `from ${hhmm(start_s)}`, until_s !== null && `until ${hhmm(until_s)}`];
    const by = what !== "permit" && issuer && issuer !== "console" && `by ${issuer}`;
    const name = noticeName(notice);
    return h(
      "li",
      { key: `${issuer} ${number}` },
      h(
        "div",
        h("strong", name),
        h("p.dim", [limits(spans), ...times, by].filter(Boolean).join(", ")),
        text && h("p", text),
      ),
      cells && action("Lift", () => give({ do: "lift", notice: number, ...cells }), { "aria-label": `Lift ${name}` }),
    );
  };
  return notices.length ? h("ul.rows", notices.map(item)) : nothing("No notice is in force.");
}

export function healthOf({ fuel_l, coolant_c, oil_kpa, load_pct, alarms, electric }) {
  return [
    h(
      "dl.figures",
      figure("Fuel", electric ? "Electric" : `${fuel_l.toLocaleString("en")} L`),
      figure("Coolant", `${coolant_c} °C`),
      figure("Oil", `${oil_kpa} kPa`),
      figure("Load", `${load_pct} %`),
    ),
    alarms.map((alarm) => h("p", sign("alarm"), `Engine alarm: ${spaced(alarm)}`)),
  ];
}

export function stopName({ dwell_s, cars, done }) {
  const work = cars > 0 ? `pick up ${cars} cars` : cars < 0 ? `set out ${-cars} cars` : "stop";
  return `${work}, ${Math.round(dwell_s / 60)} min${done ? ", done" : ""}`;
}
