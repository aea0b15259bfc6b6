// The floor of a running fleet, and the cursor that points at its cells.

const ARROW_KEYS = ["ArrowUp", "ArrowRight", "ArrowDown", "ArrowLeft"]; // by heading

class LiveFloor {
  /** `onPick(cell, vehicle)` is called for a tap or Enter, and `onEscape()` for that key. */
  constructor(hub, { onPick, onEscape }) {
    Object.assign(this, { hub, onPick, onEscape });
    const { rows } = hub.parts.floor;
    const [width, height] = [rows[0].length, rows.length];
    const layer = () => ({ cells: new Uint8Array(width * height) });
    this.scene = { rows, width, height, shelves: layer(), levels: layer() };
    this.camera = new Camera(this.scene, byId("stage"));
    this.painter = new FloorPainter(byId("floor"), this.scene, this.camera);
    this.motions = new Map();
    this.fleet = [];
    this.chosen = this.cursor = this.corner = null; // a vehicle's name, and two cells
    wireView(this.camera, { onMove: () => this.redraw(), onTap: (...at) => this.onTap(...at) });
    byId("stage").onkeydown = (event) => this.onKey(event);
    byId("stage").onpointermove = ({ offsetX, offsetY }) => {
      if (this.corner) this.pointAt(this.camera.toFloor(offsetX, offsetY).map(Math.round));
    };
  }

  take({ parts, tables }, isFirst) {
    if (isFirst) this.motions.clear();
    const now = performance.now();
    for (const [name, vehicle] of Object.entries(tables.vehicles)) {
      if (!vehicle?.cell) this.motions.delete(name);
      else if (!this.motions.has(name)) this.motions.set(name, new Motion(vehicle, now));
      else this.motions.get(name).follow(vehicle, now, this.hub.parts.floor);
    }
    if (parts.levels || parts.closures || Object.keys(tables.shelves).length) this.fillScene();
    this.redraw();
  }

  fillScene() {
    const { shelves, levels } = this.scene;
    shelves.cells.fill(0);
    levels.cells.fill(0);
    for (const cell of this.hub.tables.shelves.values()) shelves.cells[cell] = 1;
    for (const [cell, level] of this.hub.parts.levels) levels.cells[cell] = level;
    for (const cell of this.hub.parts.closures) levels.cells[cell] = CLOSED_LEVEL;
    this.hasChanged = true;
  }

  indexOf([x, y]) {
    return y * this.scene.width + x;
  }

  pointAt([x, y]) {
    this.cursor = [clamp(x, 0, this.scene.width - 1), clamp(y, 0, this.scene.height - 1)];
    this.redraw();
  }

  reveal(cell) {
    if (!this.camera.sees(...cell)) this.camera.centreOn(...cell);
    this.redraw();
  }

  onTap(left, top) {
    const cell = this.camera.toFloor(left, top).map(Math.round);
    if (this.scene.rows[cell[1]]?.[cell[0]] === undefined) return this.onEscape();
    this.onPick(cell, nearestTo(this.camera, this.fleet, left, top, 8)?.name);
  }

  onKey(event) {
    const { camera } = this;
    const step = STEPS[ARROW_KEYS.indexOf(event.key)];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (step) {
      const [x, y] = this.cursor ?? [camera.x, camera.y].map(Math.round);
      const cells = event.shiftKey ? 5 : 1;
      this.pointAt([x + cells * step[0], y + cells * step[1]]);
      this.reveal(this.cursor);
    } else if (event.key === "Enter" && this.cursor) {
      this.onTap(...camera.toScreen(...this.cursor));
    } else if ("+=-".includes(event.key)) {
      camera.zoom(event.key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
      this.redraw();
    } else return;
    event.preventDefault();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.draw(performance.now());
      if ([...this.motions.values()].some((motion) => motion.legs.length)) this.redraw();
    });
  }

  draw(now) {
    const { camera, hub } = this;
    if (camera.hasMoved || this.hasChanged) this.painter.paint();
    camera.hasMoved = this.hasChanged = false;
    this.fleet = [...this.motions].map(([name, motion]) => ({
      ...hub.tables.vehicles.get(name),
      ...motion.poseAt(now),
    }));
    const chosen = this.fleet.find(({ name }) => name === this.chosen);
    const pen = paintFleet(byId("fleet"), camera, this.fleet, chosen, routeOf(chosen));
    pen.lineWidth = Math.max(0.1, 2 / camera.cellPx);
    pen.strokeStyle = stateColour("fault");
    for (const { cell } of hub.parts.alerts.filter((alert) => alert.cell)) {
      traceCircle(pen, ...cell, Math.max(1, 10 / camera.cellPx));
      pen.stroke();
    }
    if (this.cursor) paintOutline(pen, this.cursor, this.corner ?? this.cursor);
  }
}

/** `legs` is hexadecimal. Each byte is a heading in two bits, under a count of moves less one. */
function routeOf(vehicle) {
  if (!vehicle?.legs) return [];
  const cells = [vehicle.cell];
  for (const leg of vehicle.legs.match(/../g).map((hex) => parseInt(hex, 16))) {
    const [[x, y], [stepX, stepY], moves] = [cells.at(-1), STEPS[leg & 3], (leg >> 2) + 1];
    cells.push([x + moves * stepX, y + moves * stepY]);
  }
  return cells;
}

function paintOutline(pen, [x, y], [otherX, otherY]) {
  pen.strokeStyle = ROUTE_COLOUR;
  const [left, top] = [Math.min(x, otherX) - 0.5, Math.min(y, otherY) - 0.5];
  pen.strokeRect(left, top, Math.abs(x - otherX) + 1, Math.abs(y - otherY) + 1);
}
