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

  /**
   * The corners of a segment: each one's offset, the offset at which it is drawn, and its lane. A turnout is drawn longer
   * than it is, so that whatever is clear of it looks clear of it.
   */
  corners(number) {
    const { length_m, lane, ends, fouled } = state.line.segments[number];
    const { fouling_m } = state.line;
    const [first, last] = [[0, 0, ends[0]], [length_m, length_m, ends[1]]];
    if (lane === null) return [first, last];
    const real_m = Math.min(fouling_m, length_m / 4);
    const drawn_m = clamp((this.lane * 0.45) / this.scale, real_m, length_m / 4);
    return [first, fouled[0] && [real_m, drawn_m, lane], fouled[1] && [length_m - real_m, length_m - drawn_m, lane], last].filter(Boolean);
  }

  point(number, offset_m) {
    const [, drawn_m, lane] = along(this.corners(number), 0, offset_m);
    return [this.x(state.line.segments[number].post_m + drawn_m), this.y(lane)];
  }

  /** Where a post on a track is drawn. */
  pointOn(track, at_m) {
    const [number, { post_m }] = segmentAt(track, at_m);
    return this.point(number, at_m - post_m);
  }

  /** The post on a track that is drawn where the ruler has this one. */
  postOn(track, drawn_m) {
    const [number, { post_m }] = segmentAt(track, drawn_m);
    return post_m + along(this.corners(number), 1, drawn_m - post_m)[0];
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

/** The point between the corners at which their column `by` has this value. */
function along(corners, by, value) {
  const i = Math.max(corners.findIndex((corner) => corner[by] >= Math.min(value, corners.at(-1)[by])), 1);
  const [from, to] = [corners[i - 1], corners[i]];
  return from.map((each, column) => each + ((to[column] - each) * (value - from[by])) / (to[by] - from[by]));
}

function segmentAt(track, at_m) {
  const segments = [...state.line.segments.entries()].filter(([, segment]) => segment.track === track);
  return segments.findLast(([, { post_m }]) => post_m <= at_m) ?? segments[0];
}

const ruler = document.createElement("canvas").getContext("2d");

export function widthOf(text) {
  ruler.font = "600 12px system-ui, sans-serif";
  return ruler.measureText(text).width;
}

export const shortened = (text, most = 16) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
