// A page of plots and maps.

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

/** Returns a map's card. Its colours leave out the hundredth of the values at each end, lest a few flatten the rest. */
function mapCard({ title, unit, lines = [], blank = [] }) {
  const values = Float64Array.from(lines, (line) => line[4]).sort();
  const spare = Math.floor(values.length / 100);
  const [low, high] = padded(extent(values.subarray(spare, values.length - spare)), 0);
  const colours = blend(SEQUENTIAL);
  const colourOf = (value) => (value === undefined ? "#c6cdd7" : colours[Math.round(clamp((value - low) / (high - low), 0, 1) * (LEVELS - 1))]);
  const all = [...blank, ...lines];
  const [xRange, yRange] = [0, 1].map((axis) => padded(extent(all.flatMap((line) => [line[axis], line[axis + 2]])), 0.03));
  const canvas = Object.assign(element("canvas"), { role: "img", ariaLabel: title });
  new ResizeObserver(() => {
    if (!canvas.clientWidth) return;
    const axes = new Axes(canvas, { xRange, yRange, xLabel: `x (${unit})`, yLabel: `y (${unit})`, trueShape: true });
    axes.pen.lineWidth = unit === "mm" ? clamp(axes.x(0.1) - axes.x(0), 1, 8) : 1.5;
    for (const [x0, y0, x1, y1, value] of all) {
      axes.pen.strokeStyle = colourOf(value);
      strokeLine(axes.pen, axes.x(x0), axes.y(y0), axes.x(x1), axes.y(y1));
    }
  }).observe(canvas);
  const ramp = element("div", "ramp");
  ramp.style.background = `linear-gradient(to right, ${SEQUENTIAL})`;
  const labels = [low, (low + high) / 2, high].map((value) => element("span", "", String(Number(value.toPrecision(4)))));
  const legend = element("div", "legend", ramp, element("div", "ticks", ...labels));
  legend.hidden = lines.length === 0;
  return element("figure", "card map", element("figcaption", "", title), canvas, legend);
}

function showMaps() {
  for (const card of document.querySelectorAll(".map")) card.remove();
  byId("plots").prepend(...pageData.maps.filter((map) => map.group === byId("group").value).map(mapCard));
}

if (pageData.maps) {
  const groups = [...new Set(pageData.maps.map((map) => map.group))];
  byId("group").append(...groups.map((group) => new Option(group, group)));
  byId("group").addEventListener("change", showMaps);
  byId("groups").hidden = groups.length < 2;
  showMaps();
}

for (const plot of pageData.plots) {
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
