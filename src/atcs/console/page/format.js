// Numbers, places and notices, as people read them.

import { state } from "./state.js";

const two = (number) => String(number).padStart(2, "0");

export function clock(t_s) {
  const whole = Math.abs(Math.round(t_s));
  return `${t_s < 0 ? "-" : ""}${two(Math.floor(whole / 3600))}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

export const hhmm = (t_s) => clock(t_s).slice(0, -3);
export const postName = (at_m, decimals) => state.posts.name(at_m, decimals);
/** For a command's cell, to the metre. */
export const km = (at_m) => (at_m / 1000).toFixed(3);
export const distance = (m) => (Math.abs(m) < 1000 ? `${Math.round(m)} m` : `${(m / 1000).toFixed(1)} km`);
export const minutes = (duration_s) => `${(duration_s / 60).toFixed(1)} min`;
export const spaced = (name) => String(name).replaceAll("_", " ");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const gangName = (name) => (/^gang/i.test(name) ? name : `Gang ${name}`);
export const heading = (up) => state.line.directions[up ? 0 : 1];

export const postOf = (segment, offset_m) => state.line.segments[segment].post_m + offset_m;
export const trackOf = (segment) => state.line.segments[segment].track;

/** Where a run of spans ends. */
export function endOf(spans) {
  const [segment, , to_m] = spans.at(-1);
  return { m: postOf(segment, to_m), track: trackOf(segment) };
}

export function extent(spans) {
  const posts = spans.flatMap(([segment, from_m, to_m]) => [postOf(segment, from_m), postOf(segment, to_m)]);
  return [Math.min(...posts), Math.max(...posts)];
}

export const place = ({ m, track }) => `${postName(m)} on ${track}`;

export function limits(spans) {
  const [from_m, to_m] = extent(spans);
  if (from_m <= state.line.from_m && to_m >= state.line.to_m) return "the whole line";
  const tracks = new Set(spans.map(([segment]) => trackOf(segment)));
  const on = tracks.size === 1 ? ` on ${[...tracks][0]}` : "";
  return `${state.posts.word} ${state.posts.span(from_m, to_m)}${on}`;
}

export function noticeName({ what, speed_kmh, issuer }) {
  if (what === "permit") return `Permit of ${issuer}`;
  return capital(spaced(what)) + (what === "slow_order" ? ` ${Math.round(speed_kmh)} km/h` : "");
}

/** The least of these steps that keeps to this many over a range. */
export const stepFor = (range, most, steps) => steps.find((step) => range / step <= most) ?? steps.at(-1);

export function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(Math.floor(to / step) - first + 1, 0) }, (_, i) => (first + i) * step);
}

export const polyline = (points) =>
  points.map(([x, y], i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
