// Small helpers for the document. Users' text goes in as text nodes, never as markup.

function byId(id) {
  return document.getElementById(id);
}

function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

/** Leaves unchanged text alone, so that a frame does not disturb a click or a selection on it. */
function setText(id, text) {
  if (byId(id).textContent !== String(text)) byId(id).textContent = text;
}
