// The charts beside the picture. A side is a run with its colour and the chosen layer's pieces.

function drawPowerByLayer(canvas, sides, chosen) {
  const layers = sides.flatMap(({ run }) => run.layers);
  const [first, last] = extent(layers.map((layer) => layer.number)) ?? [1, 1];
  const axes = new Axes(canvas, {
    xRange: [first - 0.5, last + 0.5], yRange: padded(extent(layers.flatMap((layer) => layer.power)), 0.06),
    xLabel: "Layer", yLabel: "Power (W)", wholeX: true,
  });
  for (const { run, colour } of sides) {
    const steps = (which) => run.layers.flatMap(({ number, power }) => [[number - 0.5, power[which]], [number + 0.5, power[which]]]);
    axes.trace([...steps(0), ...steps(2).reverse()]);
    axes.pen.fillStyle = `${colour}2e`;
    axes.pen.fill();
    axes.line(steps(1), colour, run.layers.length > 200 ? 1 : 1.5);
  }
  axes.cursor(chosen);
  return axes;
}

/** Returns the steps of a quantity along the scan, with no more than four points to a column of pixels. */
function stepsAlong(axes, pieces, quantity) {
  const points = [];
  for (let i = 0; i < pieces.length; ) {
    const first = pieces[i];
    const column = Math.floor(axes.x(first.startMM));
    let [last, low, high] = [first, first[quantity], first[quantity]];
    for (i++; i < pieces.length && axes.x(pieces[i].startMM) < column + 1; i++) {
      last = pieces[i];
      low = Math.min(low, last[quantity]);
      high = Math.max(high, last[quantity]);
    }
    points.push([first.startMM, first[quantity]]);
    if (last !== first) points.push([first.startMM, low], [first.startMM, high], [last.startMM, last[quantity]]);
    points.push([last.startMM + last.lengthMM, last[quantity]]);
  }
  return points.map(([x, y]) => [x, Math.min(y, axes.yRange[1])]);
}

/** ScanChart shows one quantity against the length scanned so far. */
class ScanChart {
  /** reference names a quantity to draw dashed, when there is only one side. */
  constructor(canvas, quantity, yLabel, reference) {
    Object.assign(this, { canvas, quantity, yLabel, reference });
  }

  /** The ceiling is the melting point, or infinite. Values beyond it are cut off at the top. */
  draw(sides, isWhole, ceiling) {
    const traces = sides.map(({ pieces, colour }) => ({ pieces, colour, quantity: this.quantity, dashes: [] }));
    if (this.reference && sides.length === 1) traces.unshift({ pieces: sides[0].pieces, colour: MUTED, quantity: this.reference, dashes: [4, 3] });
    const ends = sides.map(({ pieces }) => pieces.at(-1)).filter(Boolean).map((piece) => piece.startMM + piece.lengthMM);
    this.ceiling = ceiling;
    this.frame = {
      xRange: [0, Math.max(0, ...ends) || 1],
      yRange: padded(extent(...traces.map(({ pieces, quantity }) => pieces.map((piece) => Math.min(piece[quantity], ceiling)))), 0.06),
      xLabel: isWhole ? "Length scanned (mm)" : "Length of the drawn vectors (mm)", yLabel: this.yLabel,
    };
    const axes = new Axes(this.canvas, this.frame);
    this.lines = traces.map(({ pieces, quantity, colour, dashes }) => [stepsAlong(axes, pieces, quantity), colour, 1, dashes]);
  }

  /** Paints the chart, with a cursor at a piece if one is given. */
  mark(piece) {
    this.axes = new Axes(this.canvas, this.frame);
    for (const line of this.lines) this.axes.line(...line);
    if (this.ceiling < this.frame.yRange[1]) {
      this.axes.line(this.frame.xRange.map((x) => [x, this.ceiling]), MOLTEN, 1, [4, 3]);
      this.axes.pen.textAlign = "right";
      label(this.axes.pen, "melting", this.axes.right - 4, this.axes.y(this.ceiling) + 9, MOLTEN);
    }
    if (piece) this.axes.cursor(piece.startMM + piece.lengthMM / 2);
  }
}
