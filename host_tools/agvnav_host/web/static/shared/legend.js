// What the colours mean.

function addToLegend(listId, label, colour, symbol = "") {
  const swatch = element("i", symbol);
  swatch.style.background = colour;
  const item = element("li");
  item.append(swatch, label);
  return byId(listId).appendChild(item);
}

/** Fills the lists `kinds` and `levels`. */
function explainFloor({ rows, lowestLoads }) {
  byId("kinds").replaceChildren();
  byId("levels").replaceChildren();
  const marks = rows.join("");
  const kinds = [
    [LANE_MARKS, "one-way lane", LANE_COLOUR, "▸"],
    ["+", "crossing", MARK_COLOURS["+"]],
    ["#", "wall", MARK_COLOURS["#"]],
    ["S", "shelf", SHELF_COLOUR],
    ["S", "carried shelf", CARRIED_COLOUR],
    ["P", "station", MARK_COLOURS.P],
    ["C", "charger", MARK_COLOURS.C],
  ];
  for (const [wanted, ...entry] of kinds) {
    if ([...wanted].some((mark) => marks.includes(mark))) addToLegend("kinds", ...entry);
  }
  ["light", "congested", "severe"].forEach((level, index) => {
    addToLegend("levels", `${level}: load ${lowestLoads[index]}+`, LEVEL_COLOURS[index + 1]);
  });
  addToLegend("levels", "closed", LEVEL_COLOURS[CLOSED_LEVEL], "✕");
}
