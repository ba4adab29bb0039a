// One row of the track diagram: where on it each piece of track lies.

import { clamp, polyline } from "../format.js";
import { state } from "../state.js";

export const MARGIN = 14;

export class Strip {
  constructor(from_m, to_m, width, top, roomy) {
    const lanes = state.line.tracks.map((track) => track.lane);
    Object.assign(this, { from_m, to_m, width, top, roomy });
    this.scale = (width - 2 * MARGIN) / (to_m - from_m);
    this.lane = roomy ? 42 : 22;
    this.zero = top + (roomy ? 62 : 46) - Math.min(...lanes) * this.lane;
    this.lowest = this.zero + Math.max(...lanes) * this.lane;
    this.ruler = this.lowest + (roomy ? 50 : 33);
    this.height = this.ruler - top + 24;
    this.knots = this.stretch();
  }

  /** Posts and where they are drawn. A turnout is drawn longer than it is, so that what is clear of it looks clear. */
  stretch() {
    const { switches, fouling_m } = state.line;
    const turnouts = switches.map(({ at_m, opens_up }) =>
      opens_up ? [at_m, at_m + fouling_m] : [at_m - fouling_m, at_m],
    );
    const near = turnouts.filter(([from_m, to_m]) => to_m > this.from_m && from_m < this.to_m);
    const posts = [...new Set([this.from_m, this.to_m, ...near.flat().filter((post_m) => this.shows(post_m))])].sort(
      (one, other) => one - other,
    );
    const wanted = Math.min(this.lane * 0.5, (this.width * 0.3) / (near.length || 1));
    const gain = Math.max(wanted / (fouling_m * this.scale), 1);
    let drawn = 0;
    const knots = posts.map((post_m, i) => {
      const fouls = near.some(([from_m, to_m]) => from_m < post_m && post_m <= to_m);
      return [post_m, (drawn += i && (post_m - posts[i - 1]) * (fouls ? gain : 1))];
    });
    return knots.map(([post_m, at]) => [post_m, MARGIN + (at * (this.width - 2 * MARGIN)) / drawn]);
  }

  x(post_m) {
    return along(this.knots, 0, post_m)[1];
  }

  y(lane) {
    return this.zero + lane * this.lane;
  }

  postAt(x) {
    return clamp(along(this.knots, 1, x)[0], this.from_m, this.to_m);
  }

  shows(post_m) {
    return this.from_m <= post_m && post_m <= this.to_m;
  }

  /** The corners of a segment, as offsets and lanes. */
  corners(number) {
    const { length_m, lane, ends } = state.line.segments[number];
    const ramp_m = Math.min(state.line.fouling_m, length_m / 3);
    return [
      [0, ends[0]],
      ...(lane === null
        ? []
        : [
            [ramp_m, lane],
            [length_m - ramp_m, lane],
          ]),
      [length_m, ends[1]],
    ];
  }

  point(number, offset_m) {
    return [this.x(state.line.segments[number].post_m + offset_m), this.y(along(this.corners(number), 0, offset_m)[1])];
  }

  /** The part of a span that is in this row, in its own direction. */
  points([number, from_m, to_m]) {
    const { post_m } = state.line.segments[number];
    const low_m = Math.max(Math.min(from_m, to_m), this.from_m - post_m);
    const high_m = Math.min(Math.max(from_m, to_m), this.to_m - post_m);
    if (low_m > high_m) return [];
    const between = this.corners(number)
      .map(([at_m]) => at_m)
      .filter((at_m) => low_m < at_m && at_m < high_m);
    const points = [low_m, ...between, high_m].map((at_m) => this.point(number, at_m));
    return from_m <= to_m ? points : points.reverse();
  }

  path(spans) {
    return spans.map((span) => polyline(this.points(span))).join("");
  }

  /** Moves labels sideways until none covers another. Each has the `x` that it wants, and a `width`. */
  spread(labels) {
    labels.sort((one, other) => one.x - other.x);
    const groups = [];
    for (const label of labels) {
      let group = { labels: [label], width: label.width + 4, middle: label.x };
      while (groups.length && groups.at(-1).middle + groups.at(-1).width / 2 > group.middle - group.width / 2) {
        const before = groups.pop();
        const both = [...before.labels, ...group.labels];
        group = { labels: both, width: before.width + group.width, middle: (both[0].x + both.at(-1).x) / 2 };
      }
      groups.push(group);
    }
    let edge = 2;
    for (const { labels: some, middle, width } of groups) {
      edge = Math.max(edge, middle - width / 2 + 2);
      for (const label of some) edge = (label.left = edge) + label.width + 4;
    }
    edge = this.width - 2;
    for (const label of labels.toReversed()) edge = (label.left = Math.min(label.left, edge - label.width)) - 4;
    return labels;
  }
}

/** The point between the corners at which their column `by` has this value. */
function along(corners, by, value) {
  const i = Math.max(
    corners.findIndex((corner) => corner[by] >= Math.min(value, corners.at(-1)[by])),
    1,
  );
  const [from, to] = [corners[i - 1], corners[i]];
  return from.map((each, column) => each + ((to[column] - each) * (value - from[by])) / (to[by] - from[by]));
}

const ruler = document.createElement("canvas").getContext("2d");

export function widthOf(text) {
  ruler.font = "600 12px system-ui, sans-serif";
  return ruler.measureText(text).width;
}

export const shortened = (text, most = 16) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
