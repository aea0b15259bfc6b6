// The legend and the chosen vehicle's details. Names go in as text nodes, never as markup.

const HEADINGS = ["north", "east", "south", "west"];

function byId(id) {
  return document.getElementById(id);
}

function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function addToLegend(listId, label, colour, symbol = "") {
  const swatch = element("i", symbol);
  swatch.style.background = colour;
  const item = element("li");
  item.append(swatch, label);
  return byId(listId).appendChild(item);
}

class Sidebar {
  constructor(run) {
    for (const vehicle of run.vehicles) byId("vehicle").add(new Option(vehicle.name));
    this.counters = new Map();
    const seen = new Set(run.vehicles.flatMap((vehicle) => vehicle.states.name));
    for (const state of new Set([...STATE_COLOURS.keys(), ...seen])) {
      if (!seen.has(state)) continue;
      const item = addToLegend("states", state.replaceAll("_", " "), stateColour(state));
      this.counters.set(state, item.appendChild(element("b")));
    }
    this.listKinds(run.rows.join(""));
    ["light", "congested", "severe"].forEach((level, index) => {
      addToLegend("levels", `${level}: load ${run.lowestLoads[index]}+`, LEVEL_COLOURS[index + 1]);
    });
    addToLegend("levels", "closed", LEVEL_COLOURS[CLOSED_LEVEL], "✕");
  }

  listKinds(marks) {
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
  }

  showCounts(fleet) {
    for (const [state, counter] of this.counters) {
      counter.textContent = fleet.filter((shown) => shown.state === state).length;
    }
  }

  showDetails(vehicle, ms, route) {
    const facts = Object.entries(vehicle ? factsOf(vehicle, ms, route) : {});
    const rows = facts.flatMap(([name, value]) => [element("dt", name), element("dd", value)]);
    byId("details").replaceChildren(...rows);
  }
}

function factsOf(vehicle, ms, route) {
  const now = vehicle.at(ms);
  if (!now) return { State: "off the floor", Jobs: vehicle.jobsDoneAt(ms) };
  return {
    State: now.state.replaceAll("_", " "),
    Cell: `${Math.round(now.x)},${Math.round(now.y)}`,
    Heading: HEADINGS[Math.round(now.quarters) & 3],
    Carrying: now.carrying ? "a shelf" : "nothing",
    Goal: route.at(-1)?.join(",") ?? "none",
    "Moves left": route.length,
    Jobs: vehicle.jobsDoneAt(ms),
  };
}
