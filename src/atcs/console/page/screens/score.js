// Training: how the person is doing against the planner.

import { h } from "../dom.js";
import { minutes } from "../format.js";
import { figure, nothing, panel } from "../parts.js";
import { state } from "../state.js";

export function score() {
  const { points, final, unfinished, yours_s, planners_s, refusals, penalties, trains } = state.status.training;
  const hint = final
    ? "100 is to do as well as the planner did on the same traffic."
    : "No train moves until you grant it track: choose one, grant, and resume the clock. 100 is to do as well as the planner.";
  if (points === null)
    return panel("Training", { class: "score", hint }, nothing("The planner is running the same traffic…"));
  const row = (each) =>
    h(
      "tr",
      h("th", each.train),
      h("td", each.weight),
      h("td", each.arrived ? minutes(each.yours_s) : "did not arrive"),
      h("td", minutes(each.planners_s)),
    );
  return panel(
    "Training",
    { class: "score", hint },
    h(
      "dl.figures",
      figure(final ? "Final score" : "Score so far", points, { class: "points" }),
      figure("Your weighted delay", minutes(yours_s)),
      figure("The planner's", minutes(planners_s)),
      figure("Refusals", refusals),
      figure("Penalty brakes", penalties),
      unfinished > 0 && figure("Did not arrive", unfinished),
    ),
    final &&
      h(
        "details",
        h("summary", "Train by train"),
        h(
          "table",
          h(
            "thead",
            h(
              "tr",
              ["Train", "Weight", "Your delay", "The planner's"].map((words) => h("th", words)),
            ),
          ),
          h("tbody", trains.map(row)),
        ),
      ),
  );
}
