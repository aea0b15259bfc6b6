// A station's own page: the shelf that has come, and one button to let it go.

const wantedStation = new URLSearchParams(location.search).get("at");
const hub = new Connection(draw);
let refusal = null;

function draw() {
  const stations = hub.parts.floor.stations.map(String);
  const isKnown = stations.includes(wantedStation);
  document.title = isKnown ? `Station ${wantedStation}` : "Stations";
  setText("title", document.title);
  render(byId("counter"), isKnown ? counter() : chooser(stations));
}

function chooser(stations) {
  const link = (cell) => tag("a", { href: new URL(`?at=${cell}`, location.href).href }, cell);
  const words = wantedStation ? `There is no station at ${wantedStation}.` : "Which station is this?";
  return [
    tag("p", null, stations.length ? words : "This floor has no stations."),
    tag("nav", null, stations.map(link)),
  ];
}

function counter() {
  const jobs = [...hub.tables.running.values()].filter((job) => String(job.to) === wantedStation);
  const here = jobs.find((job) => job.stage === "arrived");
  const coming = jobs.filter((job) => job.stage === "under way").map(cargoOf);
  const note = here?.holds ? "" : here ? ", which leaves by itself" : "Nothing is here";
  // A new button for each job, so that a late touch cannot release the next shelf.
  const properties = { key: here?.id, id: "release", disabled: !here?.holds };
  return [
    tag("h3", { id: "shelf" }, here ? cargoOf(here) : "–"),
    tag("p", null, here && `Job ${here.id}`, note),
    tag("button", { ...properties, onclick: () => release(here.id) }, "Release"),
    tag("p", { className: "refused" }, here && refusal?.id === here.id && refusal.message),
    tag("p", { id: "coming" }, coming.length ? `On the way: ${coming.join(", ")}` : "None on the way"),
  ];
}

function cargoOf(job) {
  return job.shelf ?? job.vehicle;
}

async function release(id) {
  const { ok, message } = await hub.ask("operator", { do: "release", job: id });
  refusal = ok ? null : { id, message };
  draw();
}
