// The connection: frames come over a WebSocket, one for each asking, and what a person does goes by POST.

import { Posts } from "./posts.js";
import { change, listeners, state } from "./state.js";

const FRAME_MS = 200;
const IDLE_MS = 1000;
const STALE_MS = 4000;
const GIVE_UP_MS = 15000;

let socket, timer, lastText;
let askedAt = null;
let askAgain = false;

export function connect() {
  const address = new URL("console/feed", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  socket = new WebSocket(address);
  askedAt = performance.now();
  socket.onopen = () => {
    askedAt = null;
    ask();
  };
  socket.onmessage = (event) => take(event.data);
  socket.onclose = lose;
}

function lose() {
  socket.onopen = socket.onmessage = socket.onclose = null;
  socket.close();
  askedAt = null;
  change({ connected: false });
  setTimeout(connect, IDLE_MS);
}

function ask() {
  clearTimeout(timer);
  askAgain = askedAt !== null;
  if (askAgain || socket.readyState !== WebSocket.OPEN) return;
  askedAt = performance.now();
  const { screen, routine, message } = state;
  const at_s = state.at_s === null ? null : Math.round(state.at_s);
  socket.send(JSON.stringify({ screen, subject: state.subjects[screen] ?? "", at_s, routine, message }));
}

function take(text) {
  askedAt = null;
  const frame = JSON.parse(text);
  const { status } = frame;
  if (frame.line) {
    Object.assign(state, { line: frame.line, posts: new Posts(frame.line.posts), needsToken: frame.needs_token });
  }
  if (state.status?.run !== status.run) {
    const afresh = { playing: 0, message: null, held: null, selected: null, range: null, cursor: null, answers: [] };
    Object.assign(state, afresh, { at_s: status.replay ? status.opens_s : null, acknowledged: new Set() });
    if (state.status) state.subjects = {};
    askAgain = true;
  }
  if (text !== lastText || !state.connected || status.troubles.length) change({ frame, status, connected: true });
  lastText = text;
  const idle = document.hidden || (status.over && !state.playing);
  timer = setTimeout(ask, askAgain ? 0 : idle ? IDLE_MS : FRAME_MS);
}

setInterval(() => {
  const waited = askedAt === null ? 0 : performance.now() - askedAt;
  if (waited > GIVE_UP_MS) lose();
  else if (waited > STALE_MS && state.connected) change({ connected: false });
}, 500);

listeners.ask = ask;

export const token = () => sessionStorage.getItem("token");
export const keepToken = (text) => sessionStorage.setItem("token", text.trim().replace(/[^!-~]/g, ""));

/** Resolves to the answer, which has an `error` if it was not taken. */
export async function post(path, body) {
  const headers = { "Content-Type": "application/json", ...(token() && { Authorization: `Bearer ${token()}` }) };
  try {
    const response = await fetch(`console/${path}`, { method: "POST", headers, body: JSON.stringify(body) });
    if (response.status !== 401) return await response.json();
    const wrong = Boolean(token());
    sessionStorage.removeItem("token");
    return { error: `${wrong ? "That token is wrong" : "This needs the token"}. Enter the one that atcs up printed.` };
  } catch {
    return { error: "No answer came from the railroad. Look at the log before you try again." };
  } finally {
    ask();
  }
}
