// The colours, shared by the canvases and the legend. The floor's follow maps/pictures/floor.py.

const LANE_MARKS = "^>v<";
const LANE_COLOUR = "#f1f3f5";
const ARROW_COLOUR = "#adb5bd";
const MARK_COLOURS = {
  ".": "#ffffff",
  "+": "#dde3e9",
  "#": "#495057",
  S: "#faf7f0", // a shelf's place, seen while it is away
  P: "#9775fa",
  C: "#51cf66",
};
const SHELF_COLOUR = "#cdbfa5";
const CARRIED_COLOUR = "#7c5a2b";
const ROUTE_COLOUR = "#d6249f";

// Indexed by level. Paler than in the pictures, so that vehicles stand out on top of them.
const LEVEL_COLOURS = [null, "#ffec99", "#ffc078", "#ff8787", "#ced4da"];
const CLOSED_LEVEL = 4;
const CLOSED_COLOUR = "#212529";

const STATE_COLOURS = new Map([
  ["driving", "#1971c2"],
  ["waiting", "#e8590c"],
  ["working", "#099268"],
  ["planning", "#22b8cf"],
  ["idle", "#868e96"],
  ["paused", "#6741d9"],
  ["blocked", "#a61e4d"],
  ["fault", "#e00000"],
  ["lost", "#b08900"],
  ["silent", "#000000"],
  ["dead", "#000000"],
]);

function stateColour(state) {
  return STATE_COLOURS.get(state) ?? "#5c677d";
}
