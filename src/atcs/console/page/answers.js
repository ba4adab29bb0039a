// Gives commands and faults, and shows what came of each.

import { FAULTS } from "./commands.js";
import { h } from "./dom.js";
import { capital, clock, spaced } from "./format.js";
import { post } from "./link.js";
import { action, button, sign } from "./parts.js";
import { change, state } from "./state.js";

const SHOWN_MS = 7000;
const MOST = 3;
let count = 0;

const cellsOf = (row) =>
  Object.fromEntries(
    Object.entries(row).flatMap(([name, cell]) => ((cell ?? "") === "" ? [] : [[name, String(cell)]])),
  );

function say(answer) {
  const others = state.answers.filter((each) => each.id !== answer.id && (answer.pending || !each.done));
  change({ answers: [...others.slice(1 - MOST), answer] });
  if (answer.done) setTimeout(dismiss, SHOWN_MS, answer.id);
}

const dismiss = (id) => change({ answers: state.answers.filter((answer) => answer.id !== id) });

/** With `quiet` only a refusal is shown. With `inForm` a mistake in the row is left for the form to show. */
export async function give(row, { quiet, inForm } = {}) {
  const id = ++count;
  const isFault = "kind" in row;
  const subject = row.train ?? row.gang ?? row.device ?? "";
  const title = `${isFault ? FAULTS[row.kind].title : capital(spaced(row.do))}${subject && `: ${subject}`}`;
  const from_s = state.status.stands && state.status.now_s;
  if (!quiet) say({ id, title, pending: true, text: "Waiting for the answer…" });
  const answer = await post(isFault ? "fault" : "command", cellsOf(row));
  if (row.do === "start_gang" && answer.done) state.subjects.foreman = null;
  if (isFault && !answer.error) Object.assign(answer, { done: true, text: `From ${clock(answer.start_s)}` });
  if ((quiet && answer.done) || (inForm && answer.error)) dismiss(id);
  else say({ ...answer, id, title, row, text: answer.error ?? answer.text, ranOn: from_s !== false && !answer.error });
  return answer;
}

/** For what is not a command: the clock, and a new run. */
export async function tell(path, body) {
  const { error } = await post(path, body);
  if (error) say({ id: ++count, title: path === "clock" ? "The clock" : "A new run", text: error });
}

function decision({ id, row, conflicts_with }) {
  const trains = conflicts_with.filter((name) => state.frame.board?.trains.some((train) => train.name === name));
  const stack = () => give({ ...row, stack: "yes" });
  const cutBack = async () => {
    for (const train of trains) if (!(await give({ do: "cancel", train })).done) return;
    stack();
  };
  const instead = (act) => () => {
    dismiss(id);
    act();
  };
  return h(
    "div.buttons",
    action("Stack it", instead(stack), { class: "primary", title: "Issue the track as it comes free" }),
    trains.length > 0 &&
      action(`Cut ${trains.join(", ")} back`, instead(cutBack), { title: "To where it can stop, and then stack this" }),
    button("Drop it", () => dismiss(id)),
  );
}

export function answers() {
  const card = (answer) => {
    const { id, title, text, pending, done, row, conflicts_with = [], ranOn } = answer;
    const tone = pending ? "" : done ? "good" : "warning";
    return h(
      "div.answer",
      { key: id, class: tone },
      h("strong", sign(tone), `${pending ? "Sent" : done ? "Done" : "Refused"} · ${title}`),
      button("×", () => dismiss(id), { class: "close", "aria-label": "Dismiss" }),
      h("p", capital(text)),
      !done && conflicts_with.length > 0 && h("p", `In the way: ${conflicts_with.join(", ")}`),
      !done && row?.do === "grant" && conflicts_with.length > 0 && decision(answer),
      ranOn && h("p.dim", "The paused clock ran a few seconds for this."),
    );
  };
  return h("div.answers", { role: "log", "aria-label": "Answers" }, state.answers.map(card));
}
