"use strict";
// The vectors of a layer, and the boundary of a track at any place. Lengths are in µm, and points are [x, y].

const data = JSON.parse(document.getElementById("data").textContent);
const powers = { scheduled: 0, nominal: 1 };
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const between = (a, b, share) => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
const distance = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);

// A layer whose powers are all nominal has one pool for both.
const poolOf = (station, power) => station.pools[Math.min(powers[power], station.pools.length - 1)];

function unpack(layer) {
  return layer.unpacking ??= (async () => {
    const bytes = Uint8Array.from(atob(layer.vectors), c => c.charCodeAt(0));
    const vectors = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
    for (const v of vectors) {
      v.from = v.ends.slice(0, 2);
      v.to = v.ends.slice(2);
      v.length = Math.max(distance(v.from, v.to), 1);
      v.heading = [(v.to[0] - v.from[0]) / v.length, (v.to[1] - v.from[1]) / v.length];
    }
    layer.tracks = vectors.sort((a, b) => a.order - b.order);
  })();
}

// locate returns the share of a vector at which it is nearest to a point, and the distance, positive to its left.
function locate(v, point) {
  const x = point[0] - v.from[0], y = point[1] - v.from[1];
  const along = x * v.heading[0] + y * v.heading[1], left = y * v.heading[0] - x * v.heading[1];
  const inside = clamp(along, 0, v.length);
  return { share: inside / v.length, across: (left < 0 ? -1 : 1) * Math.hypot(left, along - inside) };
}

function nearestStation(v, share) {
  return v.stations.reduce((a, b) => Math.abs(b.share - share) < Math.abs(a.share - share) ? b : a);
}

function nearestVector(layer, point) {
  let best = null;
  for (const vector of layer.tracks) {
    const at = locate(vector, point);
    if (!best || Math.abs(at.across) < Math.abs(best.across)) best = { vector, ...at };
  }
  return best;
}

// depthAt interpolates the boundary between the two stations around a place. It is zero beside the track.
function depthAt(v, { share, across }, power) {
  let i = 0;
  while (i + 1 < v.stations.length && v.stations[i + 1].share < share) i++;
  const first = v.stations[i], second = v.stations[i + 1] ?? first;
  const t = first === second ? 0 : Math.max(share - first.share, 0) / (second.share - first.share);
  const a = poolOf(first, power), b = poolOf(second, power), count = a.across.length;
  const edge = k => a.across[k] + t * (b.across[k] - a.across[k]);
  if (across <= edge(0) || across >= edge(count - 1)) return 0;
  let k = 0;
  while (edge(k + 1) < across) k++;
  const level = n => data.levels[Math.min(n, count - 1 - n)], u = (across - edge(k)) / (edge(k + 1) - edge(k));
  // The bottom is a parabola between the two lowest points.
  const deep = k + 1 === count / 2 ? 1 - (1 - level(k)) * (2 * u - 1) ** 2 : level(k) + u * (level(k + 1) - level(k));
  return deep * (a.depth + t * (b.depth - a.depth));
}

// prepare sizes a canvas for the screen, and returns its context in CSS pixels.
function prepare(canvas, height = canvas.clientHeight) {
  const width = canvas.clientWidth, ratio = window.devicePixelRatio || 1;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  pen.lineJoin = "round";
  return { pen, width, height };
}

// scaleBar draws a round length of about 100 pixels, ending at a corner.
function scaleBar(pen, right, bottom, pixelsPerUM) {
  const decade = 10 ** Math.floor(Math.log10(120 / pixelsPerUM));
  const length = decade * [5, 2, 1].find(n => n * decade * pixelsPerUM <= 120), pixels = length * pixelsPerUM;
  const box = Math.max(pixels, 48) + 16;
  pen.fillStyle = "#ffffffe0";
  pen.fillRect(right - box, bottom - 28, box, 28);
  pen.fillStyle = "#000";
  pen.fillRect(right - (box + pixels) / 2, bottom - 8, pixels, 3);
  pen.textAlign = "center";
  pen.fillText(length < 1000 ? `${length} µm` : `${length / 1000} mm`, right - box / 2, bottom - 13);
}
