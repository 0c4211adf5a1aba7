
// The controls, and the state that both powers share.

const element = id => document.getElementById(id);
const shownPowers = document.body.classList.contains("uncontrolled") ? ["nominal"] : ["nominal", "scheduled"];
const state = { layer: null, stack: [], view: null, size: "area", usual: 1, cut: null };
const inUnits = (size, x) => size === "area" ? `${(x / 1e6).toFixed(3)} mm²` : `${Math.round(x)} µm`;
const reasons = { edge: "near an edge", powder: "over powder", beam: "wobbled or followed beam" };

function drawMaps() {
  for (const power of shownPowers) drawMap(element(`${power}-map`), power, state);
}

function drawAll() {
  drawMaps();
  const cuts = shownPowers.map(power => cutThrough(state.stack, state.cut, element(`${power}-section`).clientWidth, power));
  const depth = Math.max(...cuts.map(lowestMelt));
  shownPowers.forEach((power, i) => {
    const gaps = drawSection(element(`${power}-section`), cuts[i], distance(...state.cut), depth);
    const judged = cuts[i].some(c => c.tracks.some(t => !t.doubt));
    element(`${power}-gaps`).textContent = !judged ? "no judged track lies here" : gaps === 0 ? "no gaps" : gaps === 1 ? "1 gap" : `${gaps} gaps`;
  });
  const [a, b] = state.cut.map(p => `(${(p[0] / 1000).toFixed(2)}, ${(p[1] / 1000).toFixed(2)})`), numbers = state.stack.map(l => l.number);
  element("place").textContent = `${numbers.length > 1 ? `Layers ${numbers[0]} to` : "Layer"} ${numbers.at(-1)}, from A ${a} to B ${b} mm. The numbers are those of the top layer's vectors.`;
  read(between(...state.cut, 0.5));
}

// read shows the sizes of the pool nearest to a point.
function read(point) {
  const { vector, share, across } = nearestVector(state.layer, point), station = nearestStation(vector, share);
  for (const power of shownPowers) {
    const pool = poolOf(station, power), size = pool.merged ? "pools merge" : `${inUnits("area", pool.area)}, ${pool.width} µm wide`;
    element(`${power}-reading`).textContent = Math.abs(across) > 3 * vector.spacing ? "" :
      `Vector ${vector.number}: ${pool.power} W, ${size}, ${pool.depth} µm deep` +
      (station.doubt ? `; not judged, ${reasons[station.doubt]}` : pool.overlap < 0 ? "" : `, overlap ${pool.overlap} µm deep`);
  }
}

// cutAt lays the cut through a point, across the nearest vector, with A on the left.
function cutAt(point) {
  const [x, y] = nearestVector(state.layer, point).vector.heading, half = element("span").value / 2 * (y > 0 || y === 0 && x < 0 ? 1 : -1);
  state.cut = [-half, half].map(reach => [point[0] + reach * y, point[1] - reach * x]);
}

function chooseSize() {
  state.size = element("size").value;
  state.usual = usualSize(state.layer, state.size);
  element("low").textContent = inUnits(state.size, state.usual / rampReach);
  element("high").textContent = `${inUnits(state.size, state.usual * rampReach)}; white is the ${shownPowers.at(-1)} median, ${inUnits(state.size, state.usual)}`;
}

const wholeLayer = () => viewOf(state.layer.tracks.flatMap(v => [v.from, v.to]), element("nominal-map"));

async function chooseLayer() {
  const mostStacked = 12, index = element("layer").selectedIndex;
  let lowest = index;
  while (index - lowest + 1 < mostStacked && data.layers[lowest - 1]?.number === data.layers[lowest].number - 1) lowest--;
  const stack = data.layers.slice(lowest, index + 1);
  await Promise.all(stack.map(unpack));
  if (index !== element("layer").selectedIndex) return;
  [state.stack, state.layer] = [stack, stack.at(-1)];
  state.view ??= wholeLayer();
  if (!state.cut) cutAt(firstPlace());
  chooseSize();
  drawAll();
}

// firstPlace is the judged place where the schedule's overlap is shallowest, away from the ends of vectors.
function firstPlace() {
  const { tracks } = state.layer, middle = tracks[tracks.length >> 1];
  let place = between(middle.from, middle.to, 0.5), least = Infinity;
  for (const v of tracks) {
    for (const s of v.stations) {
      const { overlap } = poolOf(s, "scheduled");
      if (!s.doubt && overlap >= 0 && overlap < least && Math.abs(s.share - 0.5) < 0.15) [place, least] = [between(v.from, v.to, s.share), overlap];
    }
  }
  return place;
}

function listen(canvas) {
  const pointOf = event => [
    state.view.middle[0] + (event.offsetX - canvas.clientWidth / 2) / state.view.zoom,
    state.view.middle[1] - (event.offsetY - canvas.clientHeight / 2) / state.view.zoom,
  ];
  const hold = (anchor, event) => { state.view.middle = state.view.middle.map((x, k) => x + anchor[k] - pointOf(event)[k]); };
  let drag = null;
  canvas.onpointerdown = event => {
    canvas.setPointerCapture(event.pointerId);
    drag = { start: pointOf(event), pixel: [event.offsetX, event.offsetY], cuts: event.shiftKey, moved: false };
  };
  canvas.onpointermove = event => {
    if (!drag) return read(pointOf(event));
    if (!(drag.moved ||= distance(drag.pixel, [event.offsetX, event.offsetY]) > 4)) return;
    if (!drag.cuts) hold(drag.start, event);
    else if (distance(drag.start, pointOf(event)) > 100) state.cut = [drag.start, pointOf(event)];
    drawMaps();
  };
  canvas.onpointerup = event => {
    if (drag && !drag.moved) cutAt(pointOf(event));
    drag = null;
    drawAll();
  };
  canvas.onpointercancel = () => { drag = null; };
  canvas.addEventListener("wheel", event => {
    event.preventDefault();
    const anchor = pointOf(event);
    state.view.zoom = clamp(state.view.zoom * 1.25 ** -Math.sign(event.deltaY), 2e-4, 2);
    hold(anchor, event);
    drawMaps();
  }, { passive: false });
  canvas.onkeydown = event => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!way) return;
    event.preventDefault();
    state.cut = state.cut.map(p => p.map((x, k) => x + way[k] * 8 / state.view.zoom));
    drawAll();
  };
}

async function start() {
  element("layer").append(...data.layers.map(l => new Option(l.number)));
  element("layer").selectedIndex = data.layers.length - 1;
  const scale = element("scale"), pen = scale.getContext("2d");
  for (let x = 0; x < scale.width; x++) {
    pen.fillStyle = colourOf(rampReach ** (2 * x / scale.width - 1));
    pen.fillRect(x, 0, 1, scale.height);
  }
  await chooseLayer();
  const then = change => () => { change(); drawAll(); };
  element("layer").onchange = chooseLayer;
  element("size").onchange = then(chooseSize);
  element("span").onchange = then(() => cutAt(between(...state.cut, 0.5)));
  element("whole").onclick = then(() => { state.view = wholeLayer(); });
  element("closer").onclick = then(() => { state.view = viewOf(state.cut, element("nominal-map")); });
  window.onresize = drawAll;
  for (const power of shownPowers) listen(element(`${power}-map`));
}

start();
