// Zoom and pan by wheel, mouse and fingers.

/** Camera is the view that all panes share. At zoom 1 a pane shows the whole box. */
class Camera {
  constructor([x0, y0, x1, y1], changed) {
    Object.assign(this, { box: [x0, y0, x1, y1], changed, widthMM: Math.max(x1 - x0, 0.5), heightMM: Math.max(y1 - y0, 0.5) });
    this.lookAt((x0 + x1) / 2, (y0 + y1) / 2, 1);
  }

  get sizeMM() {
    return Math.max(this.widthMM, this.heightMM);
  }

  lookAt(x, y, zoom) {
    const [x0, y0, x1, y1] = this.box;
    this.zoom = this.allowed(zoom);
    [this.x, this.y] = this.zoom === 1 ? [(x0 + x1) / 2, (y0 + y1) / 2] : [clamp(x, x0, x1), clamp(y, y0, y1)];
    this.changed();
  }

  allowed(zoom) {
    return clamp(zoom, 1, this.sizeMM / 0.1);
  }

  /** Returns the mapping between millimetres and the pixels of a pane. y points up. */
  projection({ clientWidth: width, clientHeight: height }) {
    const scale = this.zoom * Math.max(1e-6, Math.min((width - 48) / this.widthMM, (height - 68) / this.heightMM));
    const [left, top] = [width / 2 - this.x * scale, height / 2 + 4 + this.y * scale];
    return { scale, x: (mm) => left + mm * scale, y: (mm) => top - mm * scale, toMM: (x, y) => [(x - left) / scale, (top - y) / scale] };
  }

  /** Zooms by a factor, and brings what was at one pixel of a pane to another. */
  move(pane, from, to, factor) {
    const view = this.projection(pane);
    const [held, under] = [view.toMM(...from), view.toMM(...to)];
    const zoom = this.allowed(this.zoom * factor);
    const shrink = this.zoom / zoom;
    this.lookAt(held[0] - (under[0] - this.x) * shrink, held[1] - (under[1] - this.y) * shrink, zoom);
  }
}

/** Lets a pane steer the camera. Pointing and tapping go to hover; a drag calls out instead. */
function steer(pane, camera, hover, out) {
  const pressed = new Map();
  const grip = () => {
    const [a, b = a] = pressed.values();
    return { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], span: Math.hypot(a[0] - b[0], a[1] - b[1]) };
  };
  let travelled = 0;

  pane.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pane.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pointerIn(pane, event));
    travelled = 0;
  });
  for (const type of ["pointerup", "pointercancel"]) pane.addEventListener(type, (event) => pressed.delete(event.pointerId));
  onHover(pane, (event) => {
    if (!pressed.has(event.pointerId)) return hover(event);
    const before = grip();
    travelled += Math.hypot(...pointerIn(pane, event).map((at, axis) => at - pressed.get(event.pointerId)[axis]));
    pressed.set(event.pointerId, pointerIn(pane, event));
    if (travelled < 5 && pressed.size === 1) return hover(event); // a tap is never quite still
    const after = grip();
    out();
    camera.move(pane, before.middle, after.middle, before.span > 0 ? after.span / before.span : 1);
  }, out);

  // Two fingers pinch the picture, even while one would scroll the page.
  pane.addEventListener("touchmove", (event) => event.touches.length > 1 && event.preventDefault(), { passive: false });
  pane.addEventListener("wheel", (event) => {
    if (camera.zoom === 1 && event.deltaY >= 0 && !event.ctrlKey) return; // nothing to zoom out of, so the page scrolls
    event.preventDefault();
    out();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    const at = pointerIn(pane, event);
    camera.move(pane, at, at, Math.exp(-clamp(pixels, -300, 300) / 400));
  }, { passive: false });
  pane.addEventListener("dblclick", (event) => camera.move(pane, pointerIn(pane, event), pointerIn(pane, event), 2));
}
