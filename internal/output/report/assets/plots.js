// The plots of a calibration.

// Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
const SERIES_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const seriesColour = (i) => SERIES_COLOURS[i % SERIES_COLOURS.length];
const isJoined = (series) => series.line && series.points.length > 1;

function drawPlot(canvas, plot) {
  const [xs, ys] = [0, 1].map((axis) => plot.series.flatMap((series) => series.points.map((point) => point[axis])));
  const rangeOf = (values) => padded(plot.diagonal ? extent(xs, ys) : extent(values), 0.05);
  const axes = new Axes(canvas, { xRange: rangeOf(xs), yRange: rangeOf(ys), xLabel: plot.xLabel, yLabel: plot.yLabel });
  if (plot.diagonal) axes.line(axes.xRange.map((x) => [x, x]), MUTED, 1, [5, 4]);
  plot.series.forEach((series, i) => {
    if (isJoined(series)) return axes.line(series.points, seriesColour(i), 2);
    const crowded = series.points.length > 60;
    axes.pen.fillStyle = seriesColour(i) + (crowded ? "99" : "e6");
    for (const [x, y] of series.points) {
      circle(axes.pen, axes.x(x), axes.y(y), crowded ? 2.8 : 4);
      axes.pen.fill();
    }
  });
  return axes;
}

function describeNearestPoint(event, canvas, axes, plot) {
  const [x, y] = pointerIn(canvas, event);
  let nearest = { distance: 16 };
  for (const series of plot.series) {
    for (const point of series.points) {
      const distance = Math.hypot(axes.x(point[0]) - x, axes.y(point[1]) - y);
      if (distance < nearest.distance) nearest = { distance, series, point };
    }
  }
  if (!nearest.point) return hideTip();
  const [xText, yText] = nearest.point.map((value) => String(Number(value.toPrecision(5))));
  showTip(event, nearest.series.name, [[plot.xLabel, xText], [plot.yLabel, yText]]);
}

for (const plot of pageData) {
  const canvas = element("canvas");
  canvas.role = "img";
  canvas.ariaLabel = `${plot.yLabel} against ${plot.xLabel}`;
  const keys = plot.series.flatMap((series, i) => (series.name ? [key(series.name, seriesColour(i), isJoined(series) ? "" : "dot")] : []));
  if (plot.diagonal) keys.push(key("equal", MUTED, "dashed"));
  byId("plots").append(element("figure", "card", element("figcaption", "", plot.title), canvas, element("div", "keys", ...keys)));
  let axes = drawPlot(canvas, plot);
  new ResizeObserver(() => (axes = drawPlot(canvas, plot))).observe(canvas);
  onHover(canvas, (event) => describeNearestPoint(event, canvas, axes, plot));
}
