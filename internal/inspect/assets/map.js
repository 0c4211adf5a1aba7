
// The view from above. A view is the point at a map's middle and its pixels per µm.

const ramp = [[44, 96, 178], [124, 174, 222], [236, 232, 222], [244, 170, 92], [205, 92, 22]];
const rampReach = 1.6;

// colourOf is blue at the usual size over rampReach, and orange at rampReach times it.
function colourOf(ratio) {
  const t = (clamp(Math.log(ratio) / Math.log(rampReach), -1, 1) + 1) / 2 * (ramp.length - 1), i = Math.min(Math.floor(t), ramp.length - 2);
  return `rgb(${ramp[i].map((c, k) => Math.round(c + (t - i) * (ramp[i + 1][k] - c)))})`;
}

// usualSize is the median at scheduled power, over the judged places if there are any.
function usualSize(layer, size) {
  const all = layer.tracks.flatMap(v => v.stations).filter(s => poolOf(s, "scheduled")[size] > 0), judged = all.filter(s => !s.doubt);
  const sizes = (judged.length ? judged : all).map(s => poolOf(s, "scheduled")[size]).sort((a, b) => a - b);
  return sizes[sizes.length >> 1] ?? 1;
}

function viewOf(points, canvas) {
  const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
  for (const p of points) for (const k of [0, 1]) [low[k], high[k]] = [Math.min(low[k], p[k]), Math.max(high[k], p[k])];
  return { middle: between(low, high, 0.5), zoom: 0.94 * Math.min(canvas.clientWidth / (high[0] - low[0] + 600), canvas.clientHeight / (high[1] - low[1] + 600)) };
}

function drawMap(canvas, power, { layer, view, size, usual, cut }) {
  const { pen, width, height } = prepare(canvas);
  const pixel = p => [width / 2 + (p[0] - view.middle[0]) * view.zoom, height / 2 - (p[1] - view.middle[1]) * view.zoom];
  const line = (a, b) => {
    pen.beginPath();
    pen.moveTo(...a);
    pen.lineTo(...b);
    pen.stroke();
  };
  const reach = Math.hypot(width, height) / 2 / view.zoom + 1000;
  const shown = layer.tracks.filter(v => Math.abs(locate(v, view.middle).across) < reach), gaps = [];
  for (const v of shown) {
    const from = pixel(v.from), to = pixel(v.to), colours = pen.createLinearGradient(...from, ...to);
    for (const [i, s] of v.stations.entries()) {
      const pool = poolOf(s, power), toward = (other, end) => between(from, to, other ? (other.share + s.share) / 2 : end);
      colours.addColorStop(s.share, s.doubt || pool[size] < 0 ? "#59616d" : colourOf(pool[size] / usual));
      if (pool.gap && !s.doubt) gaps.push([toward(v.stations[i - 1], 0), toward(v.stations[i + 1], 1), v.spacing * view.zoom]);
    }
    // A hairline is left between neighbours, where there is room for it.
    const spacing = v.spacing * view.zoom;
    pen.lineWidth = spacing > 5 ? spacing - 0.7 : spacing + 0.6;
    pen.strokeStyle = colours;
    line(from, to);
  }
  pen.strokeStyle = "#ff2d2d";
  for (const [from, to, spacing] of gaps) {
    pen.lineWidth = clamp(spacing / 4, 1, 3);
    line(from, to);
  }
  drawOutlines(pen, shown, power, pixel, width, height);
  for (const [colour, lineWidth] of [["#000", 4.5], ["#5dff9d", 2]]) {
    [pen.strokeStyle, pen.lineWidth] = [colour, lineWidth];
    line(pixel(cut[0]), pixel(cut[1]));
  }
  [pen.textAlign, pen.strokeStyle, pen.fillStyle, pen.lineWidth] = ["center", "#000", "#5dff9d", 3];
  const [a, b] = cut.map(pixel), beyond = 10 / Math.max(distance(a, b), 1);
  for (const [name, share] of [["A", -beyond], ["B", 1 + beyond]]) {
    const [x, y] = between(a, b, share);
    pen.strokeText(name, x, y + 4);
    pen.fillText(name, x, y + 4);
  }
  scaleBar(pen, width - 8, height - 8, view.zoom);
}

// drawOutlines draws as many pools as lie clear of each other. The nominal ones choose the places, so both maps show the same moments.
function drawOutlines(pen, vectors, power, pixel, width, height) {
  const cell = 9, taken = new Set();
  for (const v of vectors) {
    for (const s of v.stations) {
      const beam = between(v.from, v.to, s.share), [beamX, beamY] = pixel(beam);
      if (s.doubt || s.share < 0.15 || beamX < 0 || beamX > width || beamY < 0 || beamY > height) continue;
      const pointsOf = ({ outline }) => Array.from({ length: (outline?.length ?? 0) / 2 }, (_, i) => pixel([beam[0] + outline[2 * i], beam[1] + outline[2 * i + 1]]));
      const nominal = pointsOf(poolOf(s, "nominal"));
      if (nominal.length < 3 || nominal.every(p => distance(p, nominal[0]) < 12)) continue;
      const cells = nominal.flatMap((p, i) => [p, between(p, nominal.at(i - 1), 0.5)]).map(([x, y]) => Math.floor(x / cell) * 4096 + Math.floor(y / cell));
      if (cells.some(c => taken.has(c))) continue;
      for (const c of cells) for (const dx of [-4096, 0, 4096]) for (const dy of [-1, 0, 1]) taken.add(c + dx + dy);
      pen.beginPath();
      for (const point of pointsOf(poolOf(s, power))) pen.lineTo(...point);
      pen.closePath();
      [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = ["#ffffff50", "#1b2430", 1.1];
      pen.fill();
      pen.stroke();
    }
  }
}
