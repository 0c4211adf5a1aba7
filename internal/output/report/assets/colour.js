// Colour scales and their legend.

// Blue to red through a grey that still shows on white.
const DIVERGING = ["#1c3f94", "#3f72c4", "#8aabdc", "#d4d4d4", "#e39c82", "#cc543a", "#8f1414"];
const MOLTEN = "#ff2d95";
// The scale of a pool's size ends at this many times the typical size.
const SIZE_CEILING = 3;

// A scale spans at least leastShare of its values, lest rounding look like a pattern.
// A pool has no size where pools merge, and a risk is judged on solid metal only.
const QUANTITIES = {
  power: { name: "Power", unit: "W", decimals: 1, leastShare: 0.04 },
  subsurface: { name: "Predicted Tb", unit: "K", decimals: 0, leastShare: 0.02 },
  pause: { name: "Added pause", unit: "ms", decimals: 2, leastShare: 0.2 },
  area: { name: "Predicted area", unit: "mm²", decimals: 5, leastShare: 0.2, isSize: true },
  depth: { name: "Predicted depth", unit: "µm", decimals: 0, leastShare: 0.2, isSize: true },
  width: { name: "Predicted width", unit: "µm", decimals: 0, leastShare: 0.2, isSize: true },
  fusion: { name: "Lack-of-fusion risk", unit: "× nominal", decimals: 2, isRisk: true },
  keyhole: { name: "Keyhole risk", unit: "× nominal", decimals: 2, isRisk: true },
};

// An exception is a kind of piece that has a colour of its own, apart from the scale.
const MERGED = { name: "pools merge, on or near molten metal", colour: MOLTEN, applies: poolsMerge };
const OVER_POWDER = { name: "over powder, not judged", colour: "#d9c47e", applies: (piece) => piece.overPowder > 0.5 };
const NO_PAUSE = { name: "no pause", colour: "#d4d4d4", applies: (piece) => !piece.pause };
const UNPAIRED = { name: "no counterpart", colour: "#2b2b2b", applies: (stretch) => stretch.left === null };
const unknown = (quantity) => ({ name: "not predicted", colour: "#8a8f98", applies: (piece) => !piece[quantity] });

function exceptionsOf(quantity) {
  if (QUANTITIES[quantity].isRisk) return [MERGED, OVER_POWDER, unknown(quantity)];
  if (quantity === "pause") return [NO_PAUSE];
  return quantity === "power" ? [] : [MERGED];
}

const exceptionIn = (exceptions, piece) => exceptions.find(({ applies }) => applies(piece));

function keysOf(title, exceptions, pieces) {
  const found = new Set(pieces.map((piece) => exceptionIn(exceptions, piece)));
  return element("div", "keys", element("b", "", title), ...exceptions.filter((one) => found.has(one)).map(({ name, colour }) => key(name, colour)));
}

/** Scale gives each piece its colour. */
class Scale {
  /** The range is what the colours span, and actual what the values do. A centre, if given, stays in the middle. */
  constructor({ title, stops, range, centre, actual, valueOf, exceptions = [], format }) {
    const step = roundStep((range[1] - range[0]) / 4) / 10;
    // Four equal parts of round size, so that the legend's labels are round.
    const low = centre === undefined ? step * Math.floor(range[0] / step + 1e-9) : centre - 2 * step * Math.ceil((range[1] - centre) / 2 / step - 1e-9);
    const high = low + 4 * step * Math.ceil((range[1] - low) / 4 / step - 1e-9);
    Object.assign(this, { title, stops, low, high, step, actual, valueOf, exceptions, format });
    this.colours = blend(stops);
  }

  levelOf(value) {
    return Math.round(clamp((value - this.low) / (this.high - this.low), 0, 1) * (LEVELS - 1));
  }

  colourOf(piece) {
    return exceptionIn(this.exceptions, piece)?.colour ?? this.colours[this.levelOf(this.valueOf(piece))];
  }

  legend(pieces) {
    const ramp = element("div", "ramp");
    ramp.style.background = `linear-gradient(to right, ${this.stops})`;
    const labels = [0, 1, 2, 3, 4].map((i) => this.format(this.low + (i * (this.high - this.low)) / 4, decimalsOf(this.step)));
    if (this.actual[0] < this.low - this.step / 2) labels[0] = `≤ ${labels[0]}`;
    if (this.actual[1] > this.high + this.step / 2) labels[4] = `≥ ${labels[4]}`;
    return [keysOf(this.title, this.exceptions, pieces), ramp, element("div", "ticks", ...labels.map((label) => element("span", "", label)))];
  }
}

// The colours are Okabe and Ito's, which the colour-blind can tell apart.
const LIMIT_CLASSES = [
  ...Object.entries({ "lower limit": "#0072b2", "fusion guard": "#009e73", "upper limit": "#d55e00", "powder cap": "#e69f00", damping: "#cc79a7" })
    .map(([name, colour]) => ({ name, colour, applies: (piece) => limitOf(piece) === name })),
  { name: "nothing", colour: "#d4d4d4", applies: (piece) => piece.target > 0 },
  { name: "not controlled", colour: "#8a8f98", applies: () => true },
];

const limitScale = {
  title: "Power limited by",
  colourOf: (piece) => exceptionIn(LIMIT_CLASSES, piece).colour,
  legend: (pieces) => [keysOf(limitScale.title, LIMIT_CLASSES, pieces)],
};

const summariesOf = (layers, quantity) => layers.map((layer) => layer?.[quantity]).filter(Boolean);

/** Returns the greatest value worth a colour of its own. A pool grows without bound as Tb nears melting. */
function ceilingOf(quantity, runs) {
  if (quantity === "subsurface") return Math.max(...runs.map((run) => run.meltingPointK)) || Infinity;
  if (quantity === "power" || quantity === "pause") return Infinity;
  const means = summariesOf(runs.flatMap((run) => run.layers), quantity).map(([, mean]) => mean).sort((a, b) => a - b);
  return SIZE_CEILING * means[means.length >> 1] || 1;
}

/** Returns the scale that spans some layers of the runs. */
function valueScale(quantity, runs, layers) {
  if (quantity === "limit") return limitScale;
  const { name, unit, leastShare, isRisk } = QUANTITIES[quantity];
  const actual = extent(summariesOf(layers, quantity).flat()) ?? [0, 1];
  const common = { title: `${name} (${unit})`, actual, format: fixed, valueOf: (piece) => piece[quantity], exceptions: exceptionsOf(quantity) };
  if (isRisk) {
    const reach = clamp(Math.max(1 - actual[0], actual[1] - 1), 0.2, 1);
    return new Scale({ ...common, stops: DIVERGING, centre: 1, range: [1 - reach, 1 + reach] });
  }
  const high = Math.min(actual[1], ceilingOf(quantity, runs));
  const low = Math.min(actual[0], high);
  const lack = Math.max(0, (leastShare * high || 1) - (high - low)) / 2;
  return new Scale({ ...common, stops: SEQUENTIAL, range: [Math.max(0, low - lack), high + lack] });
}

/**
 * Returns a scale about zero that spans the stretches. So that it holds still from layer
 * to layer, it also spans the differences between the figures of some pairs of layers.
 */
function differenceScale(quantity, runs, layerPairs, stretches) {
  const { name, unit, decimals, isSize, isRisk } = QUANTITIES[quantity];
  // A piece that is on molten metal in one run only has the larger pool there, by any amount.
  const own = (piece) => (isSize && poolsMerge(piece) ? Number.MAX_SAFE_INTEGER : piece[quantity]);
  const valueOf = ({ left, right }) => own(right) - own(left);
  const exceptions = [UNPAIRED];
  if (isSize) exceptions.push({ ...MERGED, applies: ({ left, right }) => poolsMerge(left) && poolsMerge(right) });
  if (isRisk) exceptions.push(...exceptionsOf(quantity).map((one) => ({ ...one, applies: ({ left, right }) => one.applies(left) || one.applies(right) })));
  const actual = extent(stretches.filter((stretch) => !exceptionIn(exceptions, stretch)).map(valueOf)) ?? [0, 0];
  let most = Math.max(-actual[0], actual[1], 2 * 10 ** -decimals);
  for (const pair of layerPairs) {
    const [left, right] = summariesOf(pair, quantity);
    if (right) most = Math.max(most, ...right.map((value, i) => Math.abs(value - left[i])));
  }
  most = Math.min(most, ceilingOf(quantity, runs.slice(0, 1)) / (isSize || isRisk ? SIZE_CEILING : 1));
  return new Scale({ title: `${name}, difference (${unit})`, stops: DIVERGING, centre: 0, range: [-most, most], actual, format: signed, valueOf, exceptions });
}
