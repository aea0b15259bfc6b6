// The lists of jobs and vehicles.

const ROWS_SHOWN = 200;

function jobList(page) {
  const { parts, tables } = page.hub;
  const isHeld = (job) => job.holds && job.stage === "arrived";
  const running = [...tables.running.values()].sort((one, other) => isHeld(other) - isHeld(one));
  const rows = (jobs) => jobs.slice(0, ROWS_SHOWN).map((job) => jobRow(page, job));
  const { queued } = parts.totals.jobs;
  const isOpen = page.showsRunning ?? running.length <= 8;
  const ontoggle = ({ target }) => target.open !== isOpen && (page.showsRunning = target.open);
  return [
    jobFinder(page),
    tag(
      "details",
      { open: isOpen, ontoggle },
      tag("summary", null, `${running.length} running`),
      tag("ul", null, rows(isOpen ? running : [])),
    ),
    tag("ul", null, rows(isOpen ? [] : running.filter(isHeld))),
    tag("h2", null, `${queued} queued`, queued > parts.queue.length && ", the first shown"),
    tag("ul", null, rows(parts.queue)),
  ];
}

function jobFinder(page) {
  const onsubmit = (event) => {
    event.preventDefault();
    page.find(byId("wanted").value.trim());
  };
  const field = { id: "wanted", type: "search", placeholder: "Find a job by its id" };
  return tag(
    "form",
    { onsubmit },
    tag("input", { ...field, ariaLabel: field.placeholder }),
    tag("ul", { id: "found" }, page.found && jobRow(page, page.found)),
  );
}

function historyList(page) {
  const jobs = [...page.hub.parts.history].reverse();
  if (!jobs.length) return tag("p", null, "No job has ended yet.");
  return tag("ul", { key: "history" }, jobs.map((job) => jobRow(page, job)));
}

function jobRow(page, job) {
  const goal = job.to ? `to ${job.to}` : "to any station";
  const facts = [
    job.stage || job.state,
    job.endedMs && timeText(job.endedMs),
    job.shelf ? `shelf ${job.shelf} ${goal}` : goal,
    job.vehicle,
    job.priority > 0 && `priority ${job.priority}`,
    job.reason,
  ];
  const about = tag("small", null, facts.filter(Boolean).join(" · "));
  return tag(
    "li",
    { key: job.id, className: `row ${job.state}` },
    tag("p", null, tag("b", null, job.id), about),
    jobActions(page, job),
  );
}

function vehicleList(page) {
  const byName = new Intl.Collator(undefined, { numeric: true });
  const vehicles = [...page.hub.tables.vehicles.values()].sort(
    (one, other) => !one.alert - !other.alert || byName.compare(one.name, other.name),
  );
  const row = (vehicle) =>
    tag(
      "li",
      { key: vehicle.name, className: "row" },
      tag("i", { style: { background: stateColour(vehicle.state), borderRadius: "50%" } }),
      button(vehicle.name, () => page.choose(vehicle.cell, vehicle.name), "plain"),
      tag("small", null, stateText(vehicle), vehicle.battery_low && ", battery low"),
    );
  if (!vehicles.length) return tag("p", null, "No vehicle has reported yet.");
  return tag("ul", { key: "vehicles" }, vehicles.slice(0, 5 * ROWS_SHOWN).map(row));
}
