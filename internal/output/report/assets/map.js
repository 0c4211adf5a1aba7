// A pane: the picture of one layer, seen from above.

class Pane {
  constructor(camera) {
    this.camera = camera;
    this.picture = element("canvas");
    this.picture.role = "img";
    this.overlay = element("canvas");
    this.caption = element("p");
    this.notice = element("div", "notice");
    this.notice.addEventListener("pointerdown", (event) => event.stopPropagation()); // the pane would capture the click
    this.element = element("div", "pane", this.picture, this.overlay, this.caption, this.notice);
    this.pieces = [];
  }

  /** Sets what the pane shows. notice has what stands in the middle of it, if anything. */
  show({ name, note, notice, pieces, scale, hatchMM }) {
    this.notice.replaceChildren(...notice);
    Object.assign(this, { pieces, hatchMM });
    this.caption.replaceChildren(element("b", "", name), " ", element("small", "", note));
    this.picture.ariaLabel = `${name}: ${scale.title}`;
    this.colours = pieces.map((piece) => scale.colourOf(piece));
  }

  /** Vectors fill the hatch spacing while they are too fine to tell apart, and leave a gap after that. */
  lineWidth(view) {
    const spacing = (this.hatchMM || 0.08) * view.scale;
    return spacing < 5 ? Math.max(1, spacing + 0.5) : spacing * 0.8;
  }

  draw(withOrder) {
    const { pen, width, height } = prepare(this.picture);
    const view = this.camera.projection(this.element);
    const lineWidth = this.lineWidth(view);
    const [[left, top], [right, bottom]] = [view.toMM(-lineWidth, -lineWidth), view.toMM(width + lineWidth, height + lineWidth)];
    const isVisible = ({ x0, y0, x1, y1 }) => Math.max(x0, x1) >= left && Math.min(x0, x1) <= right && Math.max(y0, y1) >= bottom && Math.min(y0, y1) <= top;
    const rulers = { x: ticks([left, right], width / 70), y: ticks([bottom, top], height / 70) };

    Object.assign(pen, { lineWidth: 1, strokeStyle: "#eceef2" });
    for (const { value } of rulers.x) strokeLine(pen, view.x(value), 0, view.x(value), height);
    for (const { value } of rulers.y) strokeLine(pen, 0, view.y(value), width, view.y(value));
    // In scan order: grouping by colour would let the last colour win wherever vectors overlap.
    let colour, weight;
    this.pieces.forEach((piece, i) => {
      if (!isVisible(piece)) return;
      const ownWeight = kindOf(piece) === "contour" ? 0.5 : 1; // so that a contour hides no ends of hatches
      if (weight !== ownWeight) pen.lineWidth = Math.max(1, lineWidth * (weight = ownWeight));
      if (colour !== this.colours[i]) pen.strokeStyle = colour = this.colours[i];
      strokePiece(pen, view, piece);
    });
    if (withOrder) drawOrder(pen, view, this.pieces, isVisible, this.camera);
    drawRulers(pen, view, rulers, width, height);
  }

  /** Outlines a piece and rings a place. Either may be missing. */
  mark(piece, place) {
    const { pen } = prepare(this.overlay);
    const view = this.camera.projection(this.element);
    if (piece) {
      const inner = this.lineWidth(view);
      pen.lineCap = "round";
      for (const [strokeStyle, lineWidth] of [[INK, inner + 6], ["#fff", inner + 3]]) {
        Object.assign(pen, { strokeStyle, lineWidth });
        strokePiece(pen, view, piece);
      }
      Object.assign(pen, { globalCompositeOperation: "destination-out", lineWidth: inner });
      strokePiece(pen, view, piece);
      pen.globalCompositeOperation = "source-over";
    }
    if (!place) return;
    for (const [strokeStyle, lineWidth] of [["#fff", 7], [INK, 3]]) {
      Object.assign(pen, { strokeStyle, lineWidth });
      circle(pen, view.x(place.x), view.y(place.y), 18);
      pen.stroke();
    }
  }

  /** Returns the piece under the pointer, if any. */
  pick(event) {
    const view = this.camera.projection(this.element);
    const reach = this.lineWidth(view) / 2 + (event.pointerType === "touch" ? 16 : 6);
    return nearestPiece(this.pieces, ...view.toMM(...pointerIn(this.element, event)), reach / view.scale);
  }
}

function strokePiece(pen, view, { x0, y0, x1, y1 }) {
  const dot = x0 === x1 && y0 === y1 ? pen.lineWidth / 2 : 0; // a vector of no length shows as a square
  strokeLine(pen, view.x(x0) - dot, view.y(y0), view.x(x1) + dot, view.y(y1));
}

function drawRulers(pen, view, rulers, width, height) {
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  for (const tick of rulers.x) {
    if (view.x(tick.value) > 30 && view.x(tick.value) < width - 50) label(pen, tick.label, view.x(tick.value), height - 9, MUTED);
  }
  label(pen, "mm", width - 16, height - 9, MUTED);
  pen.textAlign = "left";
  for (const tick of rulers.y) {
    if (view.y(tick.value) > 34 && view.y(tick.value) < height - 22) label(pen, tick.label, 4, view.y(tick.value), MUTED);
  }
}

/** Returns a test that passes a point only if no earlier one that passed is near it. */
function spacedBy(pixels) {
  const taken = new Map();
  return (x, y) => {
    const [column, row] = [Math.floor(x / pixels), Math.floor(y / pixels)];
    for (let i = 0; i < 9; i++) {
      const other = taken.get((column + (i % 3) - 1) * 65536 + row + Math.floor(i / 3) - 1);
      if (other && Math.abs(other[0] - x) < pixels && Math.abs(other[1] - y) < pixels) return false;
    }
    taken.set(column * 65536 + row, [x, y]);
    return true;
  };
}

/** Draws the jumps, an arrow where each vector is nearest the centre, and the numbers of as many vectors as have room. */
function drawOrder(pen, view, pieces, isVisible, centre) {
  const jumps = [];
  for (let i = 1; i < pieces.length; i++) {
    const [before, after] = [pieces[i - 1], pieces[i]];
    const jump = { x0: before.x1, y0: before.y1, x1: after.x0, y1: after.y0 };
    const pixels = Math.hypot(jump.x1 - jump.x0, jump.y1 - jump.y0) * view.scale;
    if (after.line === before.line + 1 && pixels > 3 && isVisible(jump)) jumps.push(jump);
  }
  Object.assign(pen, { strokeStyle: jumps.length > 2000 ? "#1b243022" : "#1b243088", lineWidth: 1 });
  for (const jump of jumps) strokePiece(pen, view, jump);

  const visible = pieces.filter(isVisible);
  const roomForArrow = spacedBy(14);
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: INK, lineJoin: "round" });
  for (const piece of visible) {
    const { x0, y0, x1, y1 } = piece;
    const lengthMM = Math.hypot(x1 - x0, y1 - y0);
    const share = clamp(shareNearest(piece, centre.x, centre.y), 6 / view.scale / lengthMM, 1 - 6 / view.scale / lengthMM);
    const [x, y] = [view.x(x0 + share * (x1 - x0)), view.y(y0 + share * (y1 - y0))];
    if (lengthMM * view.scale < 12 || !roomForArrow(x, y)) continue;
    const [dx, dy] = [(4 * (x1 - x0)) / lengthMM, (4 * (y0 - y1)) / lengthMM];
    pen.beginPath();
    pen.moveTo(x + dx, y + dy);
    pen.lineTo(x - dx - 0.8 * dy, y - dy + 0.8 * dx);
    pen.lineTo(x - dx + 0.8 * dy, y - dy - 0.8 * dx);
    pen.closePath();
    pen.fill();
    pen.stroke();
  }

  const roomForNumber = spacedBy(44);
  pen.save();
  Object.assign(pen, { font: `bold ${FONT}`, textAlign: "center", textBaseline: "middle" });
  for (const { line, piece, x0, y0 } of visible) {
    if (piece === 1 && roomForNumber(view.x(x0), view.y(y0))) label(pen, String(line), view.x(x0), view.y(y0), INK);
  }
  pen.restore();
}
