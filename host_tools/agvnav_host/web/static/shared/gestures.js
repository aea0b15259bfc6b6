// Moving about the floor: the zoom buttons, drag, pinch, wheel and tap.

const ZOOM_STEP = 1.6;
const TAP_REACH_PX = 18;
const TAP_SLACK_PX = 5;
const WHEEL_LINE_PX = 30;
const WHEEL_PX_TO_DOUBLE = 300;

function wireView(camera, { onMove, onTap }) {
  const redrawAfter = (change) => () => {
    change();
    onMove();
  };
  byId("zoom-in").onclick = redrawAfter(() => camera.zoom(ZOOM_STEP));
  byId("zoom-out").onclick = redrawAfter(() => camera.zoom(1 / ZOOM_STEP));
  byId("fit").onclick = redrawAfter(() => camera.fit());
  new ResizeObserver(redrawAfter(() => camera.resize())).observe(camera.stage);
  // The pixel ratio changes, with no resize, when the window moves to another screen.
  const watchPixelRatio = redrawAfter(() => {
    camera.resize();
    const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    query.addEventListener("change", watchPixelRatio, { once: true });
  });
  watchPixelRatio();
  watchGestures(camera.stage, camera, { onMove, onTap });
}

/** The one of these, each with an x and a y, that a tap was meant for. */
function nearestTo(camera, things, left, top, reachPx = TAP_REACH_PX) {
  const [x, y] = camera.toFloor(left, top);
  let reach = Math.max(0.6, reachPx / camera.cellPx);
  let nearest = null;
  for (const thing of things) {
    const distance = Math.hypot(thing.x - x, thing.y - y);
    if (distance < reach) [reach, nearest] = [distance, thing];
  }
  return nearest;
}

function watchGestures(stage, camera, { onMove, onTap }) {
  const pointers = new Map();
  let travelledPx = 0;

  function placeOf(event) {
    const box = stage.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  function grip() {
    const [first, second = first] = pointers.values();
    return {
      left: (first[0] + second[0]) / 2,
      top: (first[1] + second[1]) / 2,
      span: Math.hypot(first[0] - second[0], first[1] - second[1]),
    };
  }

  stage.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    stage.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    travelledPx = pointers.size > 1 ? Infinity : 0;
  });

  stage.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, placeOf(event));
    const after = grip();
    travelledPx += Math.hypot(after.left - before.left, after.top - before.top);
    if (travelledPx <= TAP_SLACK_PX) return;
    camera.pan(after.left - before.left, after.top - before.top);
    if (before.span && after.span) camera.zoom(after.span / before.span, after.left, after.top);
    onMove();
  });

  stage.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelledPx <= TAP_SLACK_PX) onTap(...placeOf(event));
  });

  stage.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  function onWheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? WHEEL_LINE_PX : 1);
    camera.zoom(2 ** (-pixels / WHEEL_PX_TO_DOUBLE), ...placeOf(event));
    onMove();
  }
  stage.addEventListener("wheel", onWheel, { passive: false });
}
