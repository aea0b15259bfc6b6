// The console: what is picked, what is being asked, and drawing it all on each frame.

const TABS = {
  Jobs: jobList,
  History: historyList,
  Vehicles: vehicleList,
  Stations: stationCharts,
  Key: () => [],
};
const HINT = { text: "Pick a vehicle, a shelf or a cell to act on it." };
const ANSWER_SHOWN_MS = 15000;

class Console {
  constructor() {
    this.tab = "Jobs";
    this.prompt = HINT; // with `onCell` while a cell is asked for, or with `choices`
    this.cell = this.found = null;
    this.holds = true;
    this.hub = new Connection((frame, isFirst) => this.take(frame, isFirst));
    for (const [state, colour] of STATE_COLOURS) {
      if (state !== "dead") addToLegend("states", state, colour);
    }
    document.onkeydown = ({ key }) => {
      if (key === "Escape" && !byId("confirm").open) this.letGo();
    };
  }

  take(frame, isFirst) {
    if (isFirst) {
      const { floor } = this.hub.parts;
      if (this.floor && this.floor.scene.rows.join() !== floor.rows.join()) return location.reload();
      this.floor ??= new LiveFloor(this.hub, {
        onPick: (cell, vehicle) => this.onPick(cell, vehicle),
        onEscape: () => this.letGo(),
      });
      explainFloor(floor);
      setText("title", floor.name);
    }
    this.floor.take(frame, isFirst);
    this.refreshFound();
    if (!document.hidden) this.draw();
    const { alerts, floor } = this.hub.parts;
    document.title = `${alerts.length ? `(${alerts.length}) ` : ""}${floor.name} · agvnav`;
  }

  refreshFound() {
    const { tables, parts } = this.hub;
    const isIt = ({ id }) => id === this.found?.id;
    const shown = [...tables.running.values(), ...parts.queue, ...parts.history];
    if (this.found) this.found = shown.find(isIt) ?? this.found;
  }

  onPick(cell, vehicle) {
    const { onCell } = this.prompt;
    if (onCell) {
      this.floor.pointAt(cell);
      this.say(HINT);
      onCell(cell);
    } else {
      // A second pick reaches the cell beneath a vehicle.
      this.choose(cell, vehicle === this.floor.chosen ? null : vehicle);
    }
  }

  choose(cell, vehicle) {
    this.floor.chosen = vehicle;
    this.floor.cursor = this.cell = vehicle ? null : cell;
    if (cell) this.floor.reveal(cell);
    this.say(HINT);
    byId("selection").scrollIntoView({ block: "nearest" });
  }

  letGo() {
    if (this.prompt.onCell || this.prompt.choices) this.say(HINT);
    else if (this.floor) this.choose(null, null);
  }

  say(prompt, corner = null) {
    this.prompt = prompt;
    this.floor.corner = corner;
    this.floor.redraw();
    this.draw();
  }

  pick(text, onCell, corner = null) {
    this.floor.cursor ??= this.hub.tables.vehicles.get(this.floor.chosen)?.cell;
    this.say({ text, onCell }, corner);
    byId("stage").focus();
  }

  offer(text, words, onWord) {
    this.say({ text, choices: words.map((word) => button(word, () => onWord(word))) });
    byId("prompt").querySelector("button").focus();
  }

  report(ok, text) {
    const isRefusal = !ok && text !== NO_ANSWER;
    const answer = { text: isRefusal ? `Refused: ${text}` : text, className: ok ? "answer" : "refused" };
    this.say(answer);
    setTimeout(() => this.prompt === answer && this.say(HINT), ANSWER_SHOWN_MS);
  }

  async obey(command) {
    const { ok, message } = await this.hub.ask("operator", command);
    if (this.found && this.found.id === command.job) await this.find(command.job);
    this.report(ok, message);
  }

  obeyIfSure(question, command) {
    const dialog = byId("confirm");
    setText("question", question);
    dialog.returnValue = "";
    dialog.onclose = () => dialog.returnValue === "yes" && this.obey(command);
    dialog.showModal();
  }

  async submit(job) {
    const id = `console-${Date.now().toString(36)}${Math.random().toString(36).slice(2, 4)}`;
    const { ok, reason, message } = await this.hub.ask("jobs", { id, priority: SOONER, ...job });
    this.report(ok, ok ? `job ${id} is queued` : reason || message);
  }

  async find(id) {
    const job = id ? await this.hub.ask(`jobs/${encodeURIComponent(id)}`) : {};
    this.found = job.ok ? { ...job, holds: job.hold } : null;
    if (job.message) this.report(false, job.message);
    this.draw();
  }

  draw() {
    const { totals, trend } = this.hub.parts;
    const figures = {
      Queued: totals.jobs.queued,
      Done: totals.jobs.done,
      ...(totals.jobs.failed && { Failed: totals.jobs.failed }),
      "An hour": recentMean(trend, hourlyRate) ?? "–",
    };
    const figure = ([name, count]) => tag("p", null, name, tag("strong", null, count));
    const stop = totals.paused ? "The fleet is paused" : !totals.granting && "Nothing may move yet";
    render(byId("totals"), Object.entries(figures).map(figure), stop && tag("mark", null, stop));
    const [label, verb] = totals.paused ? ["Resume fleet", "resume"] : ["Pause fleet", "pause"];
    const onclick = () => this.obey({ do: verb });
    render(byId("fleet-actions"), tag("button", { onclick, className: verb }, label));
    render(byId("alerts"), alertList(this));
    render(byId("selection"), selectionCard(this));
    render(byId("tabs"), Object.keys(TABS).map((name) => this.tabButton(name)));
    render(byId("list"), TABS[this.tab](this));
    byId("legend").hidden = this.tab !== "Key";
    const { text, onCell, choices, className = "" } = this.prompt;
    const isAsking = Boolean(onCell || choices);
    byId("prompt").className = isAsking ? "asking" : className;
    byId("stage").classList.toggle("picking", Boolean(onCell));
    const giveUp = isAsking && button("Never mind", () => this.letGo());
    render(byId("prompt"), tag("span", null, text), choices, giveUp);
  }

  tabButton(name) {
    const onclick = () => {
      this.tab = name;
      this.draw();
    };
    return tag("button", { onclick, ariaPressed: String(name === this.tab) }, name);
  }
}

window.page = new Console();
