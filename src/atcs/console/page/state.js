// All that this page knows. Changing it draws the page again.

export const state = {
  line: null,
  posts: null,
  frame: null,
  status: null,
  connected: false,
  needsToken: false,
  screen: "dispatcher",
  subjects: {},
  at_s: null,
  playing: 0,
  routine: false,
  message: null,
  selected: null,
  range: null,
  cursor: null,
  dialog: null,
  answers: [],
  sizes: {},
};

export const listeners = { draw() {}, ask() {} };

export function change(changes = {}) {
  Object.assign(state, changes);
  listeners.draw();
}

/** For a change to what the server must send. */
export function lookAt(changes) {
  change(changes);
  listeners.ask();
}

export function go(screen, subject) {
  const subjects = subject === undefined ? state.subjects : { ...state.subjects, [screen]: subject };
  if (location.hash !== `#${screen}`) history.pushState(null, "", `#${screen}`);
  lookAt({ screen, subjects, dialog: null, held: null });
}

/** Whether a command would act on what is on the screen. */
export const canAct = () => state.connected && !state.status.over && state.at_s === null;

/** Of the element that has this `data-size`, as it was last drawn. */
export const sizeOf = (name) => state.sizes[name] ?? [600, 300];
