// How many vehicles are in each state, and the chosen one's details.

const HEADINGS = ["north", "east", "south", "west"];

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
    explainFloor(run);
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
