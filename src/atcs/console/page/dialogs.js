// Menus, and the form of a command or a fault.

import { give } from "./answers.js";
import { COMMANDS, FAULTS, FIELDS } from "./commands.js";
import { h } from "./dom.js";
import { clamp } from "./format.js";
import { action, button, sign } from "./parts.js";
import { change, state } from "./state.js";

let count = 0;
const open = (draw) => change({ dialog: { id: ++count, draw } });
const close = () => change({ dialog: null });

export const dialog = () => state.dialog?.draw(state.dialog.id);

function modal(id, name, label, place, ...body) {
  const oncreate = (element) => {
    element.showModal();
    place?.(element);
  };
  const onmousedown = (event) => event.target === event.currentTarget && close();
  const onclose = () => state.dialog?.id === id && close();
  return h(`dialog.${name}`, { key: id, "aria-label": label, oncreate, onmousedown, onclose }, body);
}

/** `items` are headings, or pairs of words and what they do. It opens by the point or the element of `event`. */
export function openMenu(title, items, event) {
  const box = event.currentTarget?.getBoundingClientRect();
  const [x, y] =
    box && event.currentTarget.tagName === "BUTTON" ? [box.left, box.bottom] : [event.clientX, event.clientY];
  const place = (element) => {
    element.style.setProperty("--x", `${clamp(x + 6, 8, innerWidth - element.offsetWidth - 8)}px`);
    element.style.setProperty("--y", `${clamp(y + 6, 8, innerHeight - element.offsetHeight - 8)}px`);
  };
  const item = (entry) => {
    if (typeof entry === "string") return h("h3", entry);
    const [words, act, { looks, ...props } = {}] = entry;
    const choose = () => {
      close();
      act();
    };
    return (looks ? button : action)(words, choose, { role: "menuitem", ...props });
  };
  open((id) =>
    modal(
      id,
      "menu",
      title,
      place,
      h("div", { role: "menu", onkeydown: step }, h("h2", title), items.filter(Boolean).map(item)),
    ),
  );
}

function step(event) {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!by) return;
  event.preventDefault();
  const items = [...event.currentTarget.querySelectorAll("button:enabled")];
  items.at((items.indexOf(document.activeElement) + by) % items.length)?.focus();
}

/** A menu's item that opens a form. */
export const formItem = (name, cells, giver) => [
  `${(COMMANDS[name] ?? FAULTS[name]).title}…`,
  () => openForm(name, cells, giver),
];

/** `cells` fill the form in. Those of `giver` are sent with it, and name the foreman or the crew that gives it. */
export function openForm(name, cells = {}, giver = {}) {
  const { title, fields, about, initial } = COMMANDS[name] ?? FAULTS[name];
  const isFault = !(name in COMMANDS);
  let error, busy;
  const submit = async (event, id) => {
    event.preventDefault();
    const row = { [isFault ? "kind" : "do"]: name, ...entered(event.target, cells), ...giver };
    [busy, error] = [true, null];
    change();
    ({ error } = await give(row, { inForm: true }));
    busy = false;
    change(state.dialog?.id === id && !error ? { dialog: null } : {});
  };
  const draw = (id) =>
    h(
      "form",
      { onsubmit: (event) => submit(event, id) },
      h("h2", title),
      about && h("p.dim", about),
      h(
        "div.fields",
        fields.map((each) => field(each, { ...initial, ...cells })),
      ),
      error && h("p.mistake", { role: "alert" }, sign("warning"), error),
      h(
        "div.buttons",
        button("Close", close),
        action(busy ? "Waiting…" : isFault ? "Inject" : "Send", null, {
          type: "submit",
          class: "primary",
          disabled: busy,
        }),
      ),
    );
  open((id) => modal(id, "form", title, null, draw(id)));
}

/** A position is shown and typed as a post, which goes under this heading. */
function postHeading(position) {
  const { tabled, unit } = state.posts;
  return `${position}_${tabled ? "post" : unit === "mile" ? "mi" : "km"}`;
}

/** A post that was filled in and left alone goes as the distance that it was rounded from. */
function entered(form, cells) {
  const row = Object.fromEntries(new FormData(form));
  for (const [name, at_km] of Object.entries(cells)) {
    const input = FIELDS[name]?.position && form.elements[postHeading(FIELDS[name].position)];
    if (input && input.value === postIn(at_km)) Object.assign(row, { [input.name]: "" }, { [name]: at_km });
  }
  return row;
}

const postIn = (at_km) => (at_km === undefined ? "" : state.posts.number(Math.round(at_km * 1000), 2));

function described(name, cells) {
  const { position, initial, ...plain } = FIELDS[name];
  if (!position) return { cell: name, value: String(cells[name] ?? initial ?? ""), ...plain };
  const { word, tabled } = state.posts;
  const typed = tabled ? { spellcheck: "false" } : { type: "number", step: "any" };
  return { label: `${plain.label} ${word}`, cell: postHeading(position), value: postIn(cells[name]), ...typed };
}

function field(written, cells) {
  const name = written.replace("?", "");
  const required = name === written;
  const { label, cell, value, options, empty = "None", wide, ...props } = described(name, cells);
  const option = ([each, words]) => h("option", { key: each, value: each, selected: each === value }, words);
  const input = options
    ? h("select", { name: cell, required }, [...(required ? [] : [["", empty]]), ...options()].map(option))
    : h("input", { name: cell, required, value, autocomplete: "off", ...props });
  return h("label", { class: wide && "wide" }, h("span", label, !required && h("span.dim", " (optional)")), input);
}
