// The layer viewer: its state, and the controls that change it.

const SIDE_COLOURS = { left: "#d9730d", right: "#1f5fbf" };
// A link to a place shows about this much around it.
const PLACE_VIEW_MM = 10;

const runs = pageData.runs;
for (const run of runs) {
  run.byNumber = new Map(run.layers.map((layer) => [layer.number, layer]));
  run.source = new Source(run, () => refresh(STAGES.layer));
}

const state = {
  layer: 0, quantity: "power", view: runs.length > 1 ? "both" : "single", left: pageData.left, right: pageData.right,
  // place is where a link led, and pointed the piece under the pointer.
  place: null, pointed: null,
};

// Each stage of drawing needs the ones after it, and a frame does only what is stale.
const STAGES = { layer: 0, colours: 1, picture: 2, marks: 3, none: 4 };
let stale = STAGES.none;

function refresh(stage) {
  if (stale === STAGES.none) requestAnimationFrame(render);
  stale = Math.min(stale, stage);
}

const boxes = runs.map((run) => run.boxMM);
const camera = new Camera([0, 1, 2, 3].map((i) => (i < 2 ? Math.min : Math.max)(...boxes.map((box) => box[i]))), () => refresh(STAGES.picture));
const panes = { left: new Pane(camera), right: new Pane(camera) };
const scanCharts = [new ScanChart(byId("scan-power")), new ScanChart(byId("scan-other"))];
const quantityButtons = [...byId("quantity").querySelectorAll("button")];
const numbers = [...new Set(runs.flatMap((run) => run.layers.map((layer) => layer.number)))].sort((a, b) => a - b);
const partHeat = pageData.heat && new PartHeat(pageData.heat, (number) => follow(`#layer=${number}`));
let sides = [];
let layerAxes = null;

const nearestOf = (list, x) => list.reduce((best, other) => (Math.abs(other - x) < Math.abs(best - x) ? other : best), list[0]);
const shownSides = () => (state.view === "single" ? ["right"] : ["left", "right"]);
// The chart by layer has no way to show limits.
const chartedQuantity = () => (state.quantity === "limit" ? "power" : state.quantity);

/** Returns the layers that the slider and the arrows stop at: the chosen one, and those that can be drawn. */
function stops() {
  const shownRuns = shownSides().map((name) => runs[state[name]]);
  return numbers.filter((number) => number === state.layer || shownRuns.some((run) => run.source.file || run.byNumber.get(number)?.blocks));
}

function chooseLayer(number) {
  state.layer = nearestOf(numbers, number);
  byId("number").value = byId("slider").value = state.layer;
  byId("slider").ariaValueText = `Layer ${state.layer}`;
  forgetPointer();
  refresh(STAGES.layer);
}

function stepLayer(by) {
  const list = stops();
  chooseLayer(list[clamp(list.indexOf(state.layer) + by, 0, list.length - 1)]);
}

function render() {
  const from = stale;
  stale = STAGES.none;
  if (from === STAGES.none) return;
  if (from <= STAGES.layer) loadLayer();
  if (from <= STAGES.colours) colourPanes();
  if (from <= STAGES.picture) {
    byId("maps").classList.toggle("zoomed", camera.zoom > 1);
    for (const pane of shownPanes()) pane.draw(byId("order").checked);
  }
  const place = state.place?.layer === state.layer ? state.place : null;
  for (const pane of shownPanes()) pane.mark(state.pointed, place);
  for (const chart of scanCharts) chart.mark(state.pointed?.right ?? state.pointed);
}

const shownPanes = () => Object.values(panes).filter((pane) => !pane.element.hidden);

/** Reports whether the shown runs can be coloured by a quantity. A difference needs it of both. */
function isAvailable(quantity) {
  if (quantity === "limit") return state.view !== "difference" && sides.some(({ run }) => run.controlled);
  const has = ({ run }) => ["power", "subsurface", "area"].includes(quantity) || run.layers.some((layer) => layer[quantity]);
  return state.view === "difference" && quantity !== "pause" ? sides.every(has) : sides.some(has);
}

function loadLayer() {
  byId("stage").className = state.view;
  panes.left.element.hidden = state.view !== "both";
  sides = shownSides().map((name) => {
    const run = runs[state[name]];
    const layer = run.byNumber.get(state.layer);
    return { run, layer, pieces: run.source.piecesOf(layer), colour: SIDE_COLOURS[name], pane: panes[name] };
  });
  if (!isAvailable(state.quantity)) state.quantity = "power";
  for (const button of quantityButtons) Object.assign(button, { ariaPressed: button.value === state.quantity, hidden: !isAvailable(button.value) });
  for (const button of byId("view").children) button.ariaPressed = button.value === state.view;
  offerFiles();

  const shownRuns = sides.map(({ run }) => run);
  const [charted, other] = [chartedQuantity(), chartedQuantity() === "power" ? "subsurface" : state.quantity];
  const keys = sides.map(({ run, colour }) => key(run.name, colour));
  byId("keys").replaceChildren(...keys, ...(sides.length === 1 ? [key(other === shownRuns[0].held ? "Nominal power, target" : "Nominal power", MUTED, "dashed")] : []));
  byId("charted").textContent = `${QUANTITIES[charted].name} by layer`;
  layerAxes = drawByLayer(byId("by-layer"), sides, state.layer, charted, ceilingOf(charted, shownRuns));
  ["power", other].forEach((quantity, i) => scanCharts[i].draw(sides, quantity, ceilingOf(quantity, shownRuns)));
  partHeat?.draw(state.layer);
}

/** Asks for the files of the shown runs, where the page lacks some of their layers. */
function offerFiles() {
  if (!byId("thinning")) return;
  const sources = [...new Set(sides.map(({ run }) => run.source))].filter((source) => source.isPartial);
  const lacking = sources.filter((source) => !source.file);
  byId("thinning").hidden = lacking.length === 0;
  byId("files").replaceChildren(...lacking.flatMap((source) => [source.button(isComparison), element("span", "problem", source.problem)]));
}

const isComparison = document.querySelector(".comparison") !== null;
const countOf = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/** Says how much of a layer is drawn. */
function noteOn({ run, layer, pieces }) {
  if (!layer) return "has no vectors in this layer";
  if (pieces.length < layer.pieces) return run.source.file ? "reading…" : `${pieces.length.toLocaleString("en")} of ${countOf(layer.pieces, "piece")} drawn`;
  const vectors = pieces.reduce((sum, piece) => sum + (piece.piece === 1), 0);
  return countOf(vectors, "vector") + (vectors < pieces.length ? ` in ${countOf(pieces.length, "piece")}` : "");
}

/** Returns what stands in a pane whose layer is missing from some of its sides. */
function noticeOn(...shown) {
  const lacking = shown.filter(({ run, layer, pieces }) => layer && !pieces.length && !run.source.file);
  if (lacking.length === 0) return [];
  return [element("span", "", `Layer ${state.layer} is not stored in this page.`), ...lacking.map(({ run }) => run.source.button(isComparison))];
}

function colourPanes() {
  const shownRuns = sides.map(({ run }) => run);
  const local = byId("local").checked;
  let scale;
  if (state.view === "difference") {
    const [left, right] = sides;
    const pieces = paired(left.pieces, right.pieces);
    const layerPairs = local ? [] : right.run.layers.map((layer) => [left.run.byNumber.get(layer.number), layer]);
    scale = differenceScale(state.quantity, shownRuns, layerPairs, pieces);
    panes.right.show({ name: `${right.run.name} minus ${left.run.name}`, note: noteOn(right), notice: noticeOn(left, right), pieces, scale, hatchMM: right.run.hatchMM });
  } else {
    scale = valueScale(state.quantity, shownRuns, local ? sides.map(({ layer }) => layer) : shownRuns.flatMap((run) => run.layers));
    for (const side of sides) side.pane.show({ name: side.run.name, note: noteOn(side), notice: noticeOn(side), pieces: side.pieces, scale, hatchMM: side.run.hatchMM });
  }
  byId("legend").replaceChildren(...scale.legend(shownPanes().flatMap((pane) => pane.pieces)));
}

function point(event, piece, side) {
  if (!piece) return forgetPointer();
  state.pointed = piece;
  if (piece.right) describeDifference(event, piece, sides.map(({ run }) => run));
  else describePiece(event, piece, runs[state[side]]);
  refresh(STAGES.marks);
}

function forgetPointer() {
  state.pointed = null;
  hideTip();
  refresh(STAGES.marks);
}

/** Goes where a fragment such as #layer=12&x=3.5&y=8&show=depth says. */
function follow(fragment) {
  const fields = new URLSearchParams(fragment.slice(1));
  const [layer, x, y, variant] = ["layer", "x", "y", "variant"].map((name) => parseFloat(fields.get(name)));
  if (!Number.isFinite(layer)) return;
  if (runs[variant]) {
    byId("left").value = state.left = 0;
    byId("right").value = state.right = variant;
  }
  if (quantityButtons.some((button) => button.value === fields.get("show"))) state.quantity = fields.get("show");
  chooseLayer(layer);
  if (Number.isFinite(x + y)) {
    state.place = { layer, x, y };
    camera.lookAt(x, y, Math.max(camera.sizeMM / PLACE_VIEW_MM, 1.5));
  }
  for (const link of document.querySelectorAll(".places a")) link.ariaCurrent = link.hash === fragment ? "true" : null;
  byId("viewer").scrollIntoView();
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select, #number")) return;
  // Up and down scroll the page, unless the viewer has the focus.
  const upright = byId("viewer").contains(event.target) ? { ArrowUp: 1, ArrowDown: -1 } : {};
  const step = { ArrowRight: 1, ArrowLeft: -1, ...upright }[event.key];
  if (!step) return;
  event.preventDefault();
  stepLayer(event.shiftKey ? 10 * step : step);
}

function connectLayerControls() {
  Object.assign(byId("slider"), { min: numbers[0], max: numbers.at(-1), oninput: (event) => chooseLayer(nearestOf(stops(), event.target.valueAsNumber)) });
  Object.assign(byId("number"), { min: numbers[0], max: numbers.at(-1) }).onchange = (event) => {
    const typed = event.target.valueAsNumber;
    if (Math.abs(typed - state.layer) === 1 && !numbers.includes(typed)) stepLayer(typed - state.layer); // past layers that have no vectors
    else chooseLayer(Number.isNaN(typed) ? state.layer : typed);
  };
  byId("down").onclick = () => stepLayer(-1);
  byId("up").onclick = () => stepLayer(1);
  byId("viewer").tabIndex = -1;
  addEventListener("keydown", onKey);

  const chart = byId("by-layer");
  const layerAt = (event) => layerAxes.valueAt(pointerIn(chart, event)[0]);
  chart.onclick = (event) => chooseLayer(layerAt(event));
  onHover(chart, (event) => {
    if (event.buttons === 1 && event.type === "pointermove") chooseLayer(layerAt(event));
    describeLayer(event, nearestOf(numbers, layerAt(event)), sides, chartedQuantity());
  });

  addEventListener("hashchange", () => follow(location.hash));
  // A second click on the same link changes no fragment.
  for (const link of document.querySelectorAll(".places a")) link.onclick = () => follow(link.hash);
}

function connectViewControls() {
  for (const name of ["view", "quantity"]) {
    for (const button of byId(name).querySelectorAll("button")) {
      button.onclick = () => {
        state[name] = button.value;
        refresh(STAGES.layer);
      };
    }
  }
  byId("view").hidden = runs.length === 1;
  byId("pair").hidden = runs.length === 1 || !isComparison;
  for (const side of ["left", "right"]) {
    byId(side).append(...runs.map((run, i) => new Option(run.name, i, false, i === state[side])));
    byId(side).onchange = (event) => {
      state[side] = Number(event.target.value);
      refresh(STAGES.layer);
    };
  }
  byId("order").onchange = () => refresh(STAGES.picture);
  byId("local").onchange = () => refresh(STAGES.colours);
  for (const [id, factor] of Object.entries({ in: 1.6, out: 1 / 1.6, fit: 0 })) {
    byId(id).onclick = () => camera.lookAt(camera.x, camera.y, camera.zoom * factor);
  }
}

function connectPointer() {
  for (const [side, pane] of Object.entries(panes)) {
    byId("maps").append(pane.element);
    steer(pane.element, camera, (event) => point(event, pane.pick(event), side), forgetPointer);
  }
  for (const chart of scanCharts) {
    onHover(chart.canvas, (event) => {
      point(event, pieceAlong(sides.at(-1).pieces, chart.axes.valueAt(pointerIn(chart.canvas, event)[0])), "right");
    }, forgetPointer);
  }
}

function start() {
  byId("maps").style.setProperty("--tallness", camera.heightMM / camera.widthMM);
  connectLayerControls();
  connectViewControls();
  connectPointer();
  // The layer of the worst place says more than the first, which lies on the cold plate.
  const firstLink = document.querySelector(".places a");
  chooseLayer(pageData.firstShown ?? (firstLink ? Number(new URLSearchParams(firstLink.hash.slice(1)).get("layer")) : numbers[0]));
  follow(location.hash);
  render();
  let size = byId("stage").getBoundingClientRect();
  new ResizeObserver(() => {
    const before = size;
    size = byId("stage").getBoundingClientRect();
    if (size.width !== before.width || size.height !== before.height) refresh(STAGES.layer);
  }).observe(byId("stage"));
}

if (numbers.length > 0) start();
else {
  stale = STAGES.none;
  byId("viewer").replaceChildren(element("p", "note", "There are no vectors to show."));
}
