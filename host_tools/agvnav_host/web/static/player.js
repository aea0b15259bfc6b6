// The clock and the controls. Nothing is drawn while nothing changes.

const SKIP_MS = 5000;
const ZOOM_STEP = 1.6;
const TAP_REACH_PX = 18;
// A hidden tab gets no frames, and should carry on from where it was.
const LONGEST_FRAME_MS = 500;

class Player {
  constructor(run) {
    this.run = run;
    this.ms = 0;
    this.isPlaying = false;
    this.chosen = null;
    this.fleet = [];
    this.camera = new Camera(run, byId("stage"));
    this.floor = new FloorPainter(byId("floor"), run, this.camera);
    this.sidebar = new Sidebar(run);
    this.wireControls();
    this.wireView();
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

  wireView() {
    const { camera } = this;
    const redrawAfter = (change) => () => {
      change();
      this.requestFrame();
    };
    byId("zoom-in").onclick = redrawAfter(() => camera.zoom(ZOOM_STEP));
    byId("zoom-out").onclick = redrawAfter(() => camera.zoom(1 / ZOOM_STEP));
    byId("fit").onclick = redrawAfter(() => camera.fit());
    new ResizeObserver(redrawAfter(() => camera.resize())).observe(byId("stage"));
    // The pixel ratio changes, with no resize, when the window moves to another screen.
    const watchPixelRatio = redrawAfter(() => {
      camera.resize();
      const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
      query.addEventListener("change", watchPixelRatio, { once: true });
    });
    watchPixelRatio();
    watchGestures(byId("stage"), camera, {
      onMove: () => this.requestFrame(),
      onTap: (left, top) => this.choose(this.vehicleNear(left, top)),
    });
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

  vehicleNear(left, top) {
    const [x, y] = this.camera.toFloor(left, top);
    let reach = Math.max(0.6, TAP_REACH_PX / this.camera.cellPx);
    let nearest = null;
    for (const shown of this.fleet) {
      const distance = Math.hypot(shown.x - x, shown.y - y);
      if (distance < reach) [reach, nearest] = [distance, shown.vehicle];
    }
    return nearest;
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

/** Leaves unchanged text alone, so that a frame does not disturb a click or a selection on it. */
function setText(id, text) {
  if (byId(id).textContent !== String(text)) byId(id).textContent = text;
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
