// Colour scales and their legend.

// Viridis, by Stéfan van der Walt and Nathaniel Smith (CC0): lightness rises evenly.
const SEQUENTIAL = ["#440154", "#482878", "#3e4989", "#31688e", "#26828e", "#1f9e89", "#35b779", "#6ece58", "#b5de2b", "#fde725"];
// Blue to red through a grey that still shows on white.
const DIVERGING = ["#1c3f94", "#3f72c4", "#8aabdc", "#d4d4d4", "#e39c82", "#cc543a", "#8f1414"];
const MOLTEN = "#ff2d95";
const UNPAIRED = "#2b2b2b";
const LEVELS = 129;
// The area scale ends at this many times the typical area.
const AREA_CEILING = 3;

// A scale spans at least leastShare of its values, lest rounding look like a pattern.
const QUANTITIES = {
  power: { name: "Power", unit: "W", decimals: 1, leastShare: 0.04 },
  subsurface: { name: "Predicted Tb", unit: "K", decimals: 0, leastShare: 0.02 },
  area: { name: "Predicted area", unit: "mm²", decimals: 5, leastShare: 0.2 },
};

function blend(stops) {
  return Array.from({ length: LEVELS }, (_, level) => {
    const place = (level / (LEVELS - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    const channel = (at) => {
      const [from, to] = [below, below + 1].map((stop) => parseInt(stops[stop].slice(at, at + 2), 16));
      return Math.round(from + (place - below) * (to - from));
    };
    return `rgb(${channel(1)} ${channel(3)} ${channel(5)})`;
  });
}

/** Scale gives each piece its colour. */
class Scale {
  /** The range is what the colours span, and actual what the values do. */
  constructor({ title, stops, range, actual, valueOf, isMolten, format }) {
    const step = roundStep((range[1] - range[0]) / 4) / 10;
    // Four equal parts of round size, so that the legend's labels are round.
    const low = range[0] === -range[1] ? -2 * step * Math.ceil(range[1] / 2 / step - 1e-9) : step * Math.floor(range[0] / step + 1e-9);
    const high = low + 4 * step * Math.ceil((range[1] - low) / 4 / step - 1e-9);
    Object.assign(this, { title, stops, low, high, step, actual, valueOf, isMolten, format });
    this.colours = blend(stops);
  }

  colourOf(piece) {
    if (piece.left === null) return UNPAIRED;
    if (this.isMolten(piece)) return MOLTEN;
    return this.colours[Math.round(clamp((this.valueOf(piece) - this.low) / (this.high - this.low), 0, 1) * (LEVELS - 1))];
  }

  legend(pieces) {
    const ramp = element("div", "ramp");
    ramp.style.background = `linear-gradient(to right, ${this.stops})`;
    const labels = [0, 1, 2, 3, 4].map((i) => this.format(this.low + (i * (this.high - this.low)) / 4, decimalsOf(this.step)));
    if (this.actual[0] < this.low - this.step / 2) labels[0] = `≤ ${labels[0]}`;
    if (this.actual[1] > this.high + this.step / 2) labels[4] = `≥ ${labels[4]}`;
    const keys = [element("b", "", this.title)];
    if (pieces.some((piece) => piece.left !== null && this.isMolten(piece))) keys.push(key("on molten metal", MOLTEN));
    if (pieces.some((piece) => piece.left === null)) keys.push(key("no counterpart", UNPAIRED));
    return [element("div", "keys", ...keys), ramp, element("div", "ticks", ...labels.map((label) => element("span", "", label)))];
  }
}

const summariesOf = (layers, quantity) => layers.map((layer) => layer?.[quantity]).filter(Boolean);

/** Returns the greatest value worth a colour of its own. Area grows without bound near melting. */
function ceilingOf(quantity, runs, summaries) {
  if (quantity === "subsurface") return Math.max(...runs.map((run) => run.meltingPointK)) || Infinity;
  if (quantity === "power") return Infinity;
  const means = summaries.map(([, mean]) => mean).sort((a, b) => a - b);
  return AREA_CEILING * means[means.length >> 1] || 1;
}

/** Returns the scale that spans some layers of the runs. */
function valueScale(quantity, runs, layers) {
  const { name, unit, leastShare } = QUANTITIES[quantity];
  const summaries = summariesOf(layers, quantity);
  const actual = extent(summaries.flat()) ?? [0, 1];
  const high = Math.min(actual[1], ceilingOf(quantity, runs, summaries));
  const low = Math.min(actual[0], high);
  const lack = Math.max(0, (leastShare * high || 1) - (high - low)) / 2;
  return new Scale({
    title: `${name} (${unit})`, stops: SEQUENTIAL, range: [Math.max(0, low - lack), high + lack], actual, format: fixed,
    valueOf: (piece) => piece[quantity],
    isMolten: (piece) => quantity !== "power" && isMolten(piece),
  });
}

/**
 * Returns a scale about zero that spans the stretches. So that it holds still from layer
 * to layer, it also spans the differences between the figures of some pairs of layers.
 */
function differenceScale(quantity, runs, layerPairs, stretches) {
  const { name, unit, decimals } = QUANTITIES[quantity];
  // Area grows without bound near melting, so a piece that is molten in one run only is at an end of the scale.
  const own = (piece) => (quantity === "area" && isMolten(piece) ? Number.MAX_SAFE_INTEGER : piece[quantity]);
  const valueOf = ({ left, right }) => own(right) - own(left);
  const hasNoValue = ({ left, right }) => quantity === "area" && isMolten(left) && isMolten(right);
  const actual = extent(stretches.filter((stretch) => stretch.left && !hasNoValue(stretch)).map(valueOf)) ?? [0, 0];
  let most = Math.max(-actual[0], actual[1], 2 * 10 ** -decimals);
  for (const pair of layerPairs) {
    const [left, right] = summariesOf(pair, quantity);
    if (right) most = Math.max(most, ...right.map((value, i) => Math.abs(value - left[i])));
  }
  const ceiling = ceilingOf(quantity, runs, summariesOf(runs[0].layers, quantity));
  most = Math.min(most, quantity === "area" ? ceiling / AREA_CEILING : ceiling);
  return new Scale({
    title: `${name}, difference (${unit})`, stops: DIVERGING, range: [-most, most], actual, format: signed, valueOf, isMolten: hasNoValue,
  });
}
