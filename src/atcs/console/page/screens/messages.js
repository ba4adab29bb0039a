// The traffic as a sequence diagram. Time runs down the page.

import { h } from "../dom.js";
import { clock, spaced } from "../format.js";
import { button, choice, figure, nothing, panel } from "../parts.js";
import { change, go, lookAt, state } from "../state.js";

const OFFICE = ["console", "management", "safety"];
const WAYSIDE = "wayside units";

export function messages(frame) {
  const node = state.subjects.messages ?? "";
  const shown = state.held ?? frame.messages;
  const names = new Set(
    ["console", ...state.line.nodes.filter((name) => name !== "handler"), ...frame.nodes, node].filter(Boolean),
  );
  const rank = (name) => (OFFICE.includes(name) ? OFFICE.indexOf(name) : state.line.units.includes(name) ? 9 : 5);
  const inOrder = (some) =>
    [...some].sort((one, other) => rank(one) - rank(other) || one.localeCompare(other, "en", { numeric: true }));
  const columnOf = (name) => (name !== node && state.line.units.includes(name) ? WAYSIDE : name);
  const columns = [
    ...new Set(inOrder(new Set(shown.flatMap(({ sender, receiver }) => [sender, receiver]))).map(columnOf)),
  ];
  const routine = {
    type: "checkbox",
    checked: state.routine,
    onchange: (event) => lookAt({ routine: event.target.checked, held: null }),
  };
  const tools = [
    choice("Node", [["", "All nodes"], ...inOrder(names).map((name) => [name, name])], node, (name) =>
      go("messages", name),
    ),
    h("label.inline", h("input", routine), "Routine too"),
    button(state.held ? "Follow" : "Hold", () => change({ held: state.held ? null : shown }), {
      class: state.held && "primary",
    }),
  ];
  const row = (message) => {
    const { id, t_s, sender, receiver, type, gist, fate } = message;
    const [from, to] = [sender, receiver].map((name) => columns.indexOf(columnOf(name)));
    const lost = fate !== "delivered";
    const unit = [sender, receiver].find((name) => columnOf(name) === WAYSIDE);
    const style = { "--from": Math.min(from, to), "--across": Math.abs(to - from) };
    const words = h(
      "span.words",
      { class: Math.min(from, to) >= columns.length / 2 - 0.5 ? "late" : null },
      lost && h("b", `✕ ${spaced(fate)}: `),
      h("strong", type),
      " ",
      [unit ?? (!gist && `to ${receiver}`), gist].filter(Boolean).join(" · "),
    );
    return button(
      [
        h("time", clock(t_s)),
        h("span.arrow", { class: `${to < from ? "back" : "on"}${lost ? " lost" : ""}`, style }, words),
      ],
      () => lookAt({ message: id, chosenMessage: message, held: shown }),
      {
        key: id,
        class: "message",
        "aria-pressed": id === state.message,
        "aria-label": `${clock(t_s)} ${type} from ${sender} to ${receiver}, ${spaced(fate)}. ${gist}`,
      },
    );
  };
  const sequence = h(
    "div.sequence",
    { style: { "--columns": columns.length } },
    h(
      "div.sheet",
      h(
        "div.heads",
        columns.map((name) => h("span", { key: name, title: name }, name)),
      ),
      h("div.flow", shown.toReversed().map(row)),
    ),
  );
  return [
    panel(
      "Messages",
      { class: "traffic", tools, hint: "The latest is at the bottom. Choose one to read it." },
      shown.length ? sequence : nothing("None lately."),
    ),
    panel(
      "Decoded",
      { class: "decoded" },
      frame.decoded && state.message ? decoded(frame.decoded, state.chosenMessage) : nothing("No message is chosen."),
    ),
  ];
}

function decoded({ sender, receiver, epoch, sequence, sent_s, body }, { fate, t_s }) {
  const text = JSON.stringify(body, null, 2).replace(
    /\[\s+([-\d,\s]+?)\s+\]/g,
    (_, numbers) => `[${numbers.replace(/\s+/g, " ")}]`,
  );
  return h(
    "div.scroll.padded",
    { tabindex: 0 },
    h(
      "dl.figures",
      figure("From", sender),
      figure("To", receiver),
      figure("Sent", clock(sent_s)),
      figure("Fate", `${spaced(fate)} at ${clock(t_s)}`),
      figure("Epoch, sequence", `${epoch}, ${sequence}`),
    ),
    h("pre", text),
  );
}
