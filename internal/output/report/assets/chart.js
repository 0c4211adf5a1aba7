// Axes with ticks, and a ramp of colours, for every chart.

// Viridis, by Stéfan van der Walt and Nathaniel Smith (CC0): lightness rises evenly.
const SEQUENTIAL = ["#440154", "#482878", "#3e4989", "#31688e", "#26828e", "#1f9e89", "#35b779", "#6ece58", "#b5de2b", "#fde725"];
const LEVELS = 129;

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

/** Returns the least of 1, 2 and 5 times a power of ten that is at least rough. */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
}

const decimalsOf = (step) => Math.max(0, -Math.floor(Math.log10(step) + 1e-9));

/** Returns about count round values within a range, each with its label. */
function ticks([low, high], count, leastStep = 0) {
  const step = Math.max(roundStep((high - low) / Math.max(count, 2.5)), leastStep);
  const first = Math.ceil(low / step - 1e-9);
  const length = clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 100) || 0;
  return Array.from({ length }, (_, i) => {
    const value = (first + i) * step;
    const extreme = value !== 0 && (step >= 1e7 || step < 1e-6);
    return { value, label: extreme ? Number(value.toPrecision(12)).toExponential() : fixed(value, decimalsOf(step)) };
  });
}

/** Returns the least and greatest finite value of some lists, or null if there is none. */
function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const x of list) {
      if (x < low) low = x;
      if (x > high) high = x;
    }
  }
  return low <= high ? [low, high] : null;
}

/** Widens a range by a share at each end. A single value gets some room too. */
function padded(range, share) {
  const [low, high] = range ?? [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const room = high - low > size * 1e-9 ? (high - low) * share : size * 0.05 || 1;
  return [low - room, high + room];
}

/** Axes draws a frame on a canvas, and maps values to pixels. */
class Axes {
  constructor(canvas, { xRange, yRange, xLabel, yLabel, wholeX = false, trueShape = false }) {
    const { pen, width, height } = prepare(canvas);
    Object.assign(this, { pen, xRange, yRange, top: 8, bottom: height - 36, right: width - 12 });
    if (trueShape) {
      // Room for any labels, so that the frame's size is known before its ranges are.
      this.left = 72;
      const sides = [this.right - this.left, this.bottom - this.top];
      const perPixel = Math.max((xRange[1] - xRange[0]) / sides[0], (yRange[1] - yRange[0]) / sides[1]);
      [xRange, yRange] = [xRange, yRange].map(([low, high], i) => [-1, 1].map((sign) => (low + high + sign * perPixel * sides[i]) / 2));
      Object.assign(this, { xRange, yRange });
    }
    const yTicks = ticks(yRange, Math.min(9, (this.bottom - this.top) / 20));
    this.left ??= 26 + Math.max(26, ...yTicks.map((tick) => pen.measureText(tick.label).width));
    const xTicks = ticks(xRange, (this.right - this.left) / 55, wholeX ? 1 : 0);

    Object.assign(pen, { lineWidth: 1, strokeStyle: "#eceef2", fillStyle: MUTED, textAlign: "right", textBaseline: "middle" });
    for (const { value, label } of yTicks) {
      const y = Math.round(this.y(value)) + 0.5;
      strokeLine(pen, this.left, y, this.right, y);
      pen.fillText(label, this.left - 6, y);
    }
    Object.assign(pen, { strokeStyle: "#aab2be", textAlign: "center" });
    for (const { value, label } of xTicks) {
      const x = Math.round(this.x(value)) + 0.5;
      strokeLine(pen, x, this.bottom, x, this.bottom + 4);
      pen.fillText(label, Math.min(x, width - pen.measureText(label).width / 2), this.bottom + 13);
    }
    strokeLine(pen, this.left, this.bottom + 0.5, this.right, this.bottom + 0.5);
    pen.fillText(xLabel, (this.left + this.right) / 2, height - 7, this.right - this.left);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(yLabel, -(this.top + this.bottom) / 2, 8, this.bottom);
    pen.restore();
  }

  x(value) {
    return this.left + ((value - this.xRange[0]) / (this.xRange[1] - this.xRange[0])) * (this.right - this.left);
  }

  y(value) {
    return this.bottom - ((value - this.yRange[0]) / (this.yRange[1] - this.yRange[0])) * (this.bottom - this.top);
  }

  valueAt(x) {
    return this.xRange[0] + ((x - this.left) / (this.right - this.left)) * (this.xRange[1] - this.xRange[0]);
  }

  heightAt(y) {
    return this.yRange[0] + ((this.bottom - y) / (this.bottom - this.top)) * (this.yRange[1] - this.yRange[0]);
  }

  /** Makes a path through points of [x, y]. */
  trace(points) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(this.x(x), this.y(y));
  }

  line(points, colour, lineWidth, dashes = []) {
    this.pen.save();
    Object.assign(this.pen, { strokeStyle: colour, lineWidth, lineJoin: "round" });
    this.pen.setLineDash(dashes);
    this.trace(points);
    this.pen.stroke();
    this.pen.restore();
  }

  /** Draws an upright line at a value of x. */
  cursor(x) {
    this.line(this.yRange.map((y) => [x, y]), INK, 1);
  }
}
