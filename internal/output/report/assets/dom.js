// What every page needs of the document. The files of a page are joined into one
// script, and text reaches the document only as text nodes.

const INK = "#1b2430";
const MUTED = "#5b6675";
const FONT = `11.5px ${getComputedStyle(document.body).fontFamily}`;

const byId = (id) => document.getElementById(id);
const pageData = JSON.parse(byId("data").textContent);
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Returns an entry of a legend. The shape is "", "dot" or "dashed". */
function key(name, colour, shape = "") {
  const mark = element("i", shape);
  mark.style[shape === "dashed" ? "color" : "background"] = colour;
  return element("span", "", mark, name);
}

/** Writes a number with so many decimals, and a real minus sign. */
function fixed(x, decimals) {
  const text = x.toFixed(clamp(decimals, 0, 20));
  return Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−");
}

const signed = (x, decimals) => (Number(x.toFixed(decimals)) > 0 ? "+" : "") + fixed(x, decimals);

/** Clears a canvas and matches it to its size on screen. Drawing is then in CSS pixels. */
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  pen.font = FONT;
  return { pen, width, height };
}

function strokeLine(pen, x0, y0, x1, y1) {
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
}

function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

/** Writes text with a light edge, so that it can be read on any colour. */
function label(pen, text, x, y, fillStyle) {
  Object.assign(pen, { strokeStyle: "#fafbfc", lineWidth: 3, lineJoin: "round", fillStyle });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

/** Returns the pointer's place within an element. */
function pointerIn(target, event) {
  const box = target.getBoundingClientRect();
  return [event.clientX - box.left - target.clientLeft, event.clientY - box.top - target.clientTop];
}

/** Shows a heading and rows of cells beside the pointer, within the window. */
function showTip(event, heading, rows) {
  const tip = byId("tip");
  const body = rows.map((row) => element("tr", "", ...row.map((cell) => element("td", "", cell))));
  tip.replaceChildren(element("b", "", heading), element("table", "", ...body));
  tip.hidden = false;
  const place = (at, size, room) => `${Math.max(4, at + size + 20 < room ? at + 16 : at - size - 16)}px`;
  tip.style.left = place(event.clientX, tip.offsetWidth, document.documentElement.clientWidth);
  tip.style.top = place(event.clientY, tip.offsetHeight, innerHeight);
}

function hideTip() {
  byId("tip").hidden = true;
}

/** Calls over as a mouse moves across an element or a finger taps it, and out as the mouse leaves. */
function onHover(target, over, out = hideTip) {
  target.addEventListener("pointermove", over);
  target.addEventListener("pointerdown", over);
  target.addEventListener("pointercancel", out);
  target.addEventListener("pointerleave", (event) => event.pointerType === "touch" || out());
}

addEventListener("scroll", hideTip);
addEventListener("pointerdown", hideTip, { capture: true });
