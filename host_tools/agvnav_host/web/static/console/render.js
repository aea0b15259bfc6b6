// Brings part of the document in line with a description of it. Elements that stay are kept, so
// that frames disturb neither the focus nor a click.

/** Describes an element. A `key` tells it from its siblings, and children may be text or lists. */
function tag(name, properties, ...children) {
  const kept = children.flat(Infinity).filter((child) => child || child === 0);
  return { name, properties: properties ?? {}, children: kept };
}

function button(label, onclick, className = "") {
  return tag("button", { key: label, onclick, className, type: "button" }, label);
}

function render(parent, ...descriptions) {
  const { children } = tag("", null, descriptions);
  const keys = children.map((child, at) => `${child.name} ${child.properties?.key ?? at}`);
  const wanted = new Set(keys);
  for (const node of [...parent.childNodes]) if (!wanted.has(node.renderKey)) node.remove();
  const existing = new Map([...parent.childNodes].map((node) => [node.renderKey, node]));
  children.forEach((child, at) => {
    const node = existing.get(keys[at]) ?? (child.name ? element(child.name) : new Text());
    node.renderKey = keys[at];
    if (child.name) update(node, child);
    else if (node.data !== String(child)) node.data = child;
    if (parent.childNodes[at] !== node) parent.insertBefore(node, parent.childNodes[at] ?? null);
  });
}

function update(node, { properties: { key, style, ...properties }, children }) {
  for (const [name, value] of Object.entries(properties)) {
    if (node[name] !== value) node[name] = value;
  }
  Object.assign(node.style, style);
  render(node, children);
}
