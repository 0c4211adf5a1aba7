// The charts beside the picture. A side is a run with its colour and the chosen layer's pieces.

function axisLabelOf(quantity) {
  const { name, unit } = QUANTITIES[quantity];
  const noun = name.split(" ").at(-1);
  return `${noun[0].toUpperCase()}${noun.slice(1)} (${unit})`;
}

/** Draws a quantity's mean and range in each layer. Values beyond the ceiling are cut off. */
function drawByLayer(canvas, sides, chosen, quantity, ceiling) {
  const layers = sides.flatMap(({ run }) => run.layers);
  const [first, last] = extent(layers.map((layer) => layer.number)) ?? [1, 1];
  const values = summariesOf(layers, quantity).flat().map((value) => Math.min(value, ceiling));
  const axes = new Axes(canvas, { xRange: [first - 0.5, last + 0.5], yRange: padded(extent(values), 0.06), xLabel: "Layer", yLabel: axisLabelOf(quantity), wholeX: true });
  for (const { run, colour } of sides) {
    const steps = (which) => run.layers.filter((layer) => layer[quantity]).flatMap((layer) => [-0.5, 0.5].map((side) => [layer.number + side, Math.min(layer[quantity][which], ceiling)]));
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
  constructor(canvas) {
    this.canvas = canvas;
  }

  /** Values beyond the ceiling are cut off at the top. With one side, its nominal power or its target is drawn dashed. */
  draw(sides, quantity, ceiling) {
    const { name, isSize, isRisk } = QUANTITIES[quantity];
    const known = (pieces, column) => (isSize || isRisk ? pieces.filter((piece) => piece[column] > 0 && !poolsMerge(piece) && !(isRisk && OVER_POWDER.applies(piece))) : pieces);
    const traces = sides.map(({ pieces, colour }) => ({ pieces: known(pieces, quantity), colour, quantity, dashes: [] }));
    const reference = { power: "nominal", [sides[0].run.held]: quantity === "area" ? "target" : "targetUM" }[quantity];
    if (reference && sides.length === 1) traces.unshift({ pieces: known(sides[0].pieces, reference), colour: MUTED, quantity: reference, dashes: [4, 3] });
    const ends = sides.map(({ pieces }) => pieces.at(-1)).filter(Boolean).map((piece) => piece.startMM + piece.lengthMM);
    const isWhole = sides.every(({ layer, pieces }) => !pieces.length || pieces.length === layer.pieces);
    this.canvas.previousElementSibling.textContent = `${name} along the scan`;
    this.level = quantity === "subsurface" ? { value: ceiling, name: "melting", colour: MOLTEN } : isRisk ? { value: 1, name: "nominal", colour: MUTED } : null;
    this.frame = {
      xRange: [0, Math.max(0, ...ends) || 1],
      yRange: padded(extent(isRisk ? [0.9, 1.1] : [], ...traces.map(({ pieces, quantity }) => pieces.map((piece) => Math.min(piece[quantity], ceiling)))), 0.06),
      xLabel: isWhole ? "Length scanned (mm)" : "Length of the drawn vectors (mm)", yLabel: axisLabelOf(quantity),
    };
    const axes = new Axes(this.canvas, this.frame);
    this.lines = traces.map(({ pieces, quantity, colour, dashes }) => [stepsAlong(axes, pieces, quantity), colour, 1, dashes]);
  }

  /** Paints the chart, with a cursor at a piece if one is given. */
  mark(piece) {
    this.axes = new Axes(this.canvas, this.frame);
    for (const line of this.lines) this.axes.line(...line);
    if (this.level?.value < this.frame.yRange[1] && this.level.value > this.frame.yRange[0]) {
      const { value, name, colour } = this.level;
      this.axes.line(this.frame.xRange.map((x) => [x, value]), colour, 1, [4, 3]);
      this.axes.pen.textAlign = "right";
      label(this.axes.pen, name, this.axes.right - 4, this.axes.y(value) + 9, colour);
    }
    if (piece) this.axes.cursor(piece.startMM + piece.lengthMM / 2);
  }
}
