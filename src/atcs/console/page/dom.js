// Describes a page, and brings the real one into line with it. Text only ever becomes a text node, so it stays text.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = new Set(["value", "checked"]);
const OWN = new Set(["key", "style", "oncreate"]);

/** h("button.quiet", { onclick }, "Words"). The properties may be left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const given = rest[0]?.constructor === Object && !rest[0].tag ? rest.shift() : {};
  const props = { ...given, class: [...classes, given.class].filter(Boolean).join(" ") || null };
  return { tag, props, children: flatten(rest, "", []) };
}

// A child with no key is known by where it was written, so one that comes and goes does not disturb the rest.
function flatten(children, path, flat) {
  children.forEach((child, i) => {
    if (Array.isArray(child)) flatten(child, `${path}${i}.`, flat);
    else if (child?.tag) flat.push([`${path}${child.tag} ${child.props.key ?? `#${i}`}`, child]);
    else if (child || child === 0) flat.push([`${path}${i}`, String(child)]);
  });
  return flat;
}

export function show(root, ...children) {
  const created = [];
  patchChildren(root, flatten(children, "", []), created);
  for (const element of created) element.shown.oncreate(element);
}

function patchChildren(parent, children, created) {
  const before = parent.byKey ?? new Map();
  const after = (parent.byKey = new Map());
  for (let [key, child] of children) {
    while (after.has(key)) key += "'";
    after.set(key, patch(before.get(key), child, parent, created));
    before.delete(key);
  }
  for (const gone of before.values()) {
    for (const dialog of gone.tagName === "DIALOG" ? [gone] : []) dialog.close(); // This hands the focus back.
    gone.remove();
  }
  let next = parent.firstChild;
  for (const node of after.values()) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function patch(node, child, parent, created) {
  if (typeof child === "string") {
    if (node && node.data !== child) node.data = child;
    return node ?? document.createTextNode(child);
  }
  if (!node) {
    const drawn = child.tag === "svg" || parent.namespaceURI === SVG;
    node = drawn ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
    if (child.props.oncreate) created.push(node);
  }
  const was = node.shown ?? {};
  const now = (node.shown = child.props);
  for (const name in { ...was, ...now }) {
    if (was[name] !== now[name] && !OWN.has(name) && !PROPERTIES.has(name)) set(node, name, now[name]);
  }
  for (const name in now.style) node.style.setProperty(name, now.style[name]);
  patchChildren(node, child.children, created);
  // Only a change is applied, so that what a person is typing is left alone.
  for (const name of PROPERTIES) if (name in now && was[name] !== now[name]) node[name] = now[name];
  return node;
}

function set(node, name, value) {
  if (name.startsWith("on")) node[name] = value;
  else if (name.startsWith("aria-") && typeof value === "boolean") node.setAttribute(name, value);
  else if (value == null || value === false) node.removeAttribute(name);
  else node.setAttribute(name, value === true ? "" : value);
}
