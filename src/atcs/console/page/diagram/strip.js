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
    this.height = this.ruler - top + (roomy ? 24 : 19);
  }

  x(post_m) {
    return MARGIN + (post_m - this.from_m) * this.scale;
  }

  y(lane) {
    return this.zero + lane * this.lane;
  }

  postAt(x) {
    return clamp(this.from_m + (x - MARGIN) / this.scale, this.from_m, this.to_m);
  }

  shows(post_m) {
    return this.from_m <= post_m && post_m <= this.to_m;
  }

  /** The corners of a segment, as offsets and lanes. A turnout is drawn longer than it is, so that it can be seen. */
  corners(number) {
    const { length_m, lane, ends } = state.line.segments[number];
    if (lane === null) return [[0, ends[0]], [length_m, ends[1]]];
    const ramp_m = Math.min((this.lane * 0.6) / this.scale, length_m / 4);
    return [[0, ends[0]], [ramp_m, lane], [length_m - ramp_m, lane], [length_m, ends[1]]];
  }

  point(number, offset_m) {
    const corners = this.corners(number);
    const i = Math.max(corners.findIndex(([at_m]) => at_m >= Math.min(offset_m, corners.at(-1)[0])), 1);
    const [[from_m, from], [to_m, to]] = [corners[i - 1], corners[i]];
    const lane = from + ((to - from) * (offset_m - from_m)) / (to_m - from_m);
    return [this.x(state.line.segments[number].post_m + offset_m), this.y(lane)];
  }

  /** The part of a span that is in this row, in its own direction. */
  points([number, from_m, to_m]) {
    const { post_m } = state.line.segments[number];
    const low_m = Math.max(Math.min(from_m, to_m), this.from_m - post_m);
    const high_m = Math.min(Math.max(from_m, to_m), this.to_m - post_m);
    if (low_m > high_m) return [];
    const between = this.corners(number).map(([at_m]) => at_m).filter((at_m) => low_m < at_m && at_m < high_m);
    const points = [low_m, ...between, high_m].map((at_m) => this.point(number, at_m));
    return from_m <= to_m ? points : points.reverse();
  }

  path(spans) {
    return spans.map((span) => polyline(this.points(span))).join("");
  }

  /** Moves labels sideways until none covers another. Each has the `x` that it wants, and a `width`. */
  spread(labels) {
    labels.sort((one, other) => one.x - other.x);
    let edge = 2;
    for (const label of labels) edge = (label.left = Math.max(label.x - label.width / 2, edge)) + label.width + 4;
    edge = this.width - 2;
    for (const label of labels.toReversed()) edge = (label.left = Math.min(label.left, edge - label.width)) - 4;
    return labels;
  }
}

const ruler = document.createElement("canvas").getContext("2d");

export function widthOf(text) {
  ruler.font = "600 12px system-ui, sans-serif";
  return ruler.measureText(text).width;
}

export const shortened = (text, most = 16) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
