// The clock and the controls. Nothing is drawn while nothing changes.

const SKIP_MS = 5000;
// A hidden tab gets no frames, and should carry on from where it was.
const LONGEST_FRAME_MS = 500;

class Player {
  constructor(run) {
    this.run = run;
    this.ms = run.startMs;
    this.isPlaying = false;
    this.chosen = null;
    this.fleet = [];
    this.camera = new Camera(run, byId("stage"));
    this.floor = new FloorPainter(byId("floor"), run, this.camera);
    this.sidebar = new Sidebar(run);
    this.wireControls();
    wireView(this.camera, {
      onMove: () => this.requestFrame(),
      onTap: (left, top) => this.choose(nearestTo(this.camera, this.fleet, left, top)?.vehicle),
    });
    this.draw();
  }

  wireControls() {
    byId("scrub").max = this.run.durationMs;
    byId("scrub").oninput = (event) => this.seek(event.target.valueAsNumber);
    byId("play").onclick = () => this.togglePlaying();
    byId("vehicle").onchange = ({ target }) => {
      this.choose(this.run.vehicles[target.selectedIndex - 1]);
      const now = this.chosen?.at(this.ms);
      if (now && !this.camera.sees(now.x, now.y)) this.camera.centreOn(now.x, now.y);
    };
    document.onkeydown = (event) => this.onKey(event);
  }

  onKey(event) {
    const action = {
      " ": () => event.repeat || this.togglePlaying(),
      ArrowLeft: () => this.seek(this.ms - SKIP_MS),
      ArrowRight: () => this.seek(this.ms + SKIP_MS),
      Escape: () => this.choose(null),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  togglePlaying() {
    this.isPlaying = !this.isPlaying;
    this.lastFrameAt = performance.now();
    this.seek(this.isPlaying && this.ms >= this.run.durationMs ? 0 : this.ms);
  }

  seek(ms) {
    this.ms = clamp(ms, 0, this.run.durationMs);
    this.requestFrame();
  }

  choose(vehicle) {
    this.chosen = vehicle;
    byId("vehicle").selectedIndex = this.run.vehicles.indexOf(vehicle) + 1;
    this.requestFrame();
  }

  requestFrame() {
    this.frame ??= requestAnimationFrame((now) => {
      this.frame = null;
      if (this.isPlaying) {
        const elapsedMs = clamp(now - this.lastFrameAt, 0, LONGEST_FRAME_MS);
        this.lastFrameAt = now;
        this.seek(this.ms + elapsedMs * byId("speed").value);
        this.isPlaying = this.ms < this.run.durationMs;
      }
      this.draw();
    });
  }

  draw() {
    const { run, ms, camera, chosen } = this;
    const floorChanges = [run.shelves.seek(ms), run.levels.seek(ms), camera.hasMoved];
    if (floorChanges.includes(true)) this.floor.paint();
    camera.hasMoved = false;
    this.fleet = run.vehicles.map((vehicle) => vehicle.at(ms)).filter(Boolean);
    const route = chosen?.routeAt(ms) ?? [];
    paintFleet(byId("fleet"), camera, this.fleet, chosen?.at(ms), route);

    this.sidebar.showCounts(this.fleet);
    this.sidebar.showDetails(chosen, ms, route);
    setText("jobs", run.jobsDoneAt(ms));
    setText("play", this.isPlaying ? "Pause" : "Play");
    setText("time", `${clockText(ms)} / ${clockText(run.durationMs)}`);
    byId("scrub").value = ms;
    byId("scrub").ariaValueText = clockText(ms);
  }
}

function clockText(ms) {
  const seconds = Math.floor(ms / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

setText("notice", "Loading…");
readRun(byId("run").textContent)
  .then((run) => {
    window.player = new Player(run);
    byId("notice").hidden = true;
  })
  .catch((error) => {
    setText("notice", `This replay is damaged, or the browser is too old for it: ${error.message}`);
    throw error;
  });
