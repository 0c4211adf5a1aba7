// The heat of the whole part: a view from the side, and two charts that share its axis of height.

// Inferno, by Stéfan van der Walt and Nathaniel Smith (CC0), without its darkest and lightest ends.
const HEAT = ["#280b53", "#65156e", "#9f2a63", "#d44842", "#f57d15", "#fac228"];
const HEAT_COLOURS = { mean: "#1f5fbf", hottest: "#c2331f", limit: INK, usual: "#aab2be", wait: "#d9730d" };

class PartHeat {
  /** choose is called with the number of a layer that was clicked. */
  constructor({ layers, limitK, view }, choose) {
    Object.assign(this, { layers, limitK, view, axis: 0, chosen: 0 });
    const thickness = layers.length > 1 ? layers[1].heightMM - layers[0].heightMM : Math.min(layers[0].heightMM, 0.05);
    layers.forEach((layer, i) => (layer.bottomMM = layers[i - 1]?.heightMM ?? layer.heightMM - thickness));
    const [low, high] = [layers[0].bottomMM, layers.at(-1).heightMM];
    this.yRange = high > low ? [low, high + 0.02 * (high - low)] : [low, low + 1];
    this.byNumber = new Map(layers.map((layer) => [layer.number, layer]));
    const range = extent(layers.flatMap((layer) => [layer.startK, layer.startMaxK]).filter(Boolean));
    this.kelvinRange = padded(extent(range, limitK ? [limitK] : []), 0.06);
    if (view) {
      const actual = extent(...view.rows.flatMap((row) => row.start_k.map((list) => list.filter(Boolean)))) ?? range;
      this.scale = new Scale({ title: "Start temperature (K)", stops: HEAT, range: [actual[0], Math.max(actual[1], actual[0] + 8)], actual, format: fixed });
      byId("heat-legend").replaceChildren(...this.scale.legend([]));
    }
    byId("heat-side").closest("figure").hidden = !view;
    const hasWaits = layers.some((layer) => layer.waitS > 0);
    byId("heat-keys").replaceChildren(key("Mean", HEAT_COLOURS.mean), key("Hottest place", HEAT_COLOURS.hottest), ...(limitK ? [key("Limit", INK, "dashed")] : []));
    byId("time-keys").replaceChildren(key("Scan and dwell", HEAT_COLOURS.usual), hasWaits ? key("Wait", HEAT_COLOURS.wait) : element("span", "", "No waits were added"));
    this.connect(choose);
  }

  connect(choose) {
    for (const id of ["heat-side", "heat-start", "heat-time"]) {
      const canvas = byId(id);
      const layerAt = (event) => {
        const heightMM = this.axes.heightAt(pointerIn(canvas, event)[1]);
        return this.layers.find((layer) => layer.heightMM >= heightMM) ?? this.layers.at(-1);
      };
      canvas.onclick = (event) => choose(layerAt(event).number);
      onHover(canvas, (event) => this.describe(event, layerAt(event)));
    }
    [...byId("heat-axis").children].forEach((button, axis) => {
      button.onclick = () => {
        [this.axis, this.picture] = [axis, null];
        this.draw(this.chosen);
      };
    });
  }

  describe(event, layer) {
    const kelvin = (value) => (value ? `${fixed(value, 0)} K` : "");
    const rows = [
      ["Height", `${fixed(layer.heightMM, 2)} mm`], ["Start, mean", kelvin(layer.startK)], ["Start, hottest", kelvin(layer.startMaxK)],
      ["Wait before it", layer.waitS ? `${fixed(layer.waitS, 1)} s` : ""], ["Scan", `${fixed(layer.scanS, 2)} s`], ["Dwell after it", `${fixed(layer.dwellS, 1)} s`],
    ];
    showTip(event, `Layer ${layer.number}`, rows.filter(([, text]) => text));
  }

  /** Draws all three, with a line at the layer that the viewer shows. */
  draw(chosen) {
    this.chosen = chosen;
    const frames = [this.drawStart(), this.drawTime(), ...(this.view ? [this.drawSide()] : [])];
    const layer = this.byNumber.get(chosen);
    for (const axes of layer ? frames : []) axes.line(axes.xRange.map((x) => [x, (layer.bottomMM + layer.heightMM) / 2]), `${INK}99`, 1);
    this.axes = frames[0];
  }

  frame(id, xRange, xLabel) {
    return new Axes(byId(id), { xRange, yRange: this.yRange, xLabel, yLabel: "Height (mm)" });
  }

  /** Returns a step for each layer that has a value. */
  steps(valueOf) {
    return this.layers.flatMap((layer) => (valueOf(layer) === undefined ? [] : [[valueOf(layer), layer.bottomMM], [valueOf(layer), layer.heightMM]]));
  }

  drawStart() {
    const axes = this.frame("heat-start", this.kelvinRange, "Temperature (K)");
    if (this.limitK) axes.line(this.yRange.map((y) => [this.limitK, y]), HEAT_COLOURS.limit, 1, [4, 3]);
    axes.line(this.steps((layer) => layer.startMaxK), HEAT_COLOURS.hottest, 1.25);
    axes.line(this.steps((layer) => layer.startK), HEAT_COLOURS.mean, 1.5);
    return axes;
  }

  drawTime() {
    const usualS = (layer) => layer.scanS + layer.dwellS;
    const wholeS = (layer) => usualS(layer) + layer.waitS;
    const axes = this.frame("heat-time", [0, 1.06 * extent(this.layers.map(wholeS))[1] || 1], "Time (s)");
    for (const [from, to, colour] of [[() => 0, usualS, HEAT_COLOURS.usual], [usualS, wholeS, HEAT_COLOURS.wait]]) {
      axes.trace([...this.steps(from), ...this.steps(to).reverse()]);
      axes.pen.fillStyle = colour;
      axes.pen.fill();
    }
    return axes;
  }

  drawSide() {
    const { cell_mm: cellMM, origin_mm: originMM, cells, rows } = this.view;
    [...byId("heat-axis").children].forEach((button, axis) => (button.ariaPressed = axis === this.axis));
    const [from, widthMM, label] = [originMM[this.axis], cells[this.axis] * cellMM, `${"xy"[this.axis]} (mm)`];
    // The view is to scale if the part's width leaves room for that.
    const trial = this.frame("heat-side", [0, 1], label);
    const toScaleMM = ((this.yRange[1] - this.yRange[0]) * (trial.right - trial.left)) / (trial.bottom - trial.top);
    const shownMM = Math.max(toScaleMM, 1.04 * widthMM);
    const axes = this.frame("heat-side", [from + (widthMM - shownMM) / 2, from + (widthMM + shownMM) / 2], label);
    byId("heat-stretch").textContent = shownMM > 1.05 * toScaleMM ? `height stretched ×${fixed(shownMM / toScaleMM, shownMM < 10 * toScaleMM ? 1 : 0)}` : "to scale";

    const [top, bottom] = [axes.y(this.layers.at(-1).heightMM), axes.y(this.yRange[0])];
    const height = Math.max(1, Math.round((bottom - top) * devicePixelRatio));
    if (this.picture?.height !== height) this.picture = this.paint(rows, cells[this.axis], height);
    axes.pen.imageSmoothingEnabled = false;
    axes.pen.drawImage(this.picture, axes.x(from), top, axes.x(from + widthMM) - axes.x(from), bottom - top);
    return axes;
  }

  /** Returns a picture with a pixel to a cell. Where layers share a row of pixels, it shows the hottest. */
  paint(rows, width, height) {
    const hottest = new Uint16Array(width * height);
    const rowAt = (heightMM) => (height * (this.layers.at(-1).heightMM - heightMM)) / (this.layers.at(-1).heightMM - this.yRange[0]);
    for (const { first_layer: first, last_layer: last, start_k: kelvin } of rows) {
      const [lowest, highest] = [this.byNumber.get(first), this.byNumber.get(last)];
      if (!lowest || !highest) continue;
      const top = clamp(Math.round(rowAt(highest.heightMM)), 0, height - 1);
      for (let y = top; y < clamp(Math.round(rowAt(lowest.bottomMM)), top + 1, height); y++) {
        kelvin[this.axis].forEach((value, x) => (hottest[y * width + x] = Math.max(hottest[y * width + x], value)));
      }
    }
    const picture = Object.assign(element("canvas"), { width, height });
    const pen = picture.getContext("2d");
    const image = pen.createImageData(width, height);
    const channels = this.scale.colours.map((colour) => [...colour.match(/\d+/g), 255]);
    hottest.forEach((value, i) => value && image.data.set(channels[this.scale.levelOf(value)], 4 * i));
    pen.putImageData(image, 0, 0);
    return picture;
  }
}
