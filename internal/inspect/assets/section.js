
// The cross-section along a cut, as a polished and etched sample looks.

// noise is a fixed number from 0 to 1 for each seed, so that the grain does not flicker.
const noise = seed => Math.abs(Math.sin(seed * 12.9898) * 43758.5453) % 1;

function texture(pen, grey, contrast, grain) {
  const tile = Object.assign(document.createElement("canvas"), { width: 192, height: 192 }), brush = tile.getContext("2d");
  brush.fillStyle = `rgb(${grey} ${grey} ${grey})`;
  brush.fillRect(0, 0, 192, 192);
  for (let i = 1; i < 2400; i++) {
    const shade = grey + contrast * (noise(i + 0.3) - 0.5);
    brush.fillStyle = `rgb(${shade} ${shade} ${shade} / 0.6)`;
    brush.beginPath();
    brush.arc(192 * noise(i), 192 * noise(i + 0.7), grain * (0.4 + noise(i + 0.5)), 0, 2 * Math.PI);
    brush.fill();
  }
  return pen.createPattern(tile, "repeat");
}

// crossings returns the tracks of a layer that meet the cut, in the order of time, each with its depth in every column.
function crossings(layer, cut, columns, power) {
  const middle = between(...cut, 0.5), reach = distance(...cut) / 2 + 1500, found = [];
  for (const vector of layer.tracks.filter(v => Math.abs(locate(v, middle).across) < reach)) {
    const places = Array.from({ length: columns }, (_, x) => locate(vector, between(...cut, (x + 0.5) / columns)));
    const depths = places.map(at => depthAt(vector, at, power));
    const centre = places.reduce((best, at, x) => Math.abs(at.across) < Math.abs(places[best].across) ? x : best, 0);
    if (depths.some(d => d > 0) || Math.abs(places[centre].across) < vector.spacing) {
      found.push({ vector, places, depths, centre, doubt: nearestStation(vector, places[centre].share).doubt });
    }
  }
  return found;
}

// findGaps returns the runs of columns, between judged neighbours, in which the bottom of a layer's powder has not melted.
function findGaps(cuts, index, columns) {
  const { layer, tracks } = cuts[index], gaps = [];
  for (let x = 0; x < columns; x++) {
    const beside = tracks.filter(t => Math.abs(t.places[x].across) < data.neighbourSpacings * t.vector.spacing);
    const powder = Math.min(...beside.map(t => t.vector.powder));
    const melted = cuts.slice(index).some(c => c.tracks.some(t => t.depths[x] > c.layer.height - layer.height + powder));
    if (melted || beside.some(t => t.doubt) || !beside.some(t => t.centre <= x) || !beside.some(t => t.centre >= x)) continue;
    if (gaps.at(-1)?.last === x - 1) gaps.at(-1).last = x;
    else gaps.push({ first: x, last: x, layer });
  }
  return gaps;
}

function drawTrack(pen, { vector, depths, centre, doubt }, top, zoom) {
  const first = depths.findIndex(d => d > 0), last = depths.findLastIndex(d => d > 0);
  if (first < 0) return;
  const boundary = new Path2D(), deepest = Math.max(...depths) * zoom;
  boundary.moveTo(first - 0.5, top + (first ? 0 : depths[0] * zoom));
  for (let x = first; x <= last; x++) boundary.lineTo(x + 0.5, top + depths[x] * zoom);
  boundary.lineTo(last + 1.5, top + (depths[last + 1] ?? depths[last]) * zoom);
  const body = new Path2D(boundary);
  body.lineTo(last + 1.5, top);
  body.lineTo(first - 0.5, top);
  pen.save();
  pen.clip(body);
  const light = 74 + 9 * noise(vector.number), tint = doubt ? "212 30%" : "40 7%", shade = pen.createLinearGradient(0, top, 0, top + deepest);
  shade.addColorStop(0, `hsl(${tint} ${light + 5}%)`);
  shade.addColorStop(1, `hsl(${tint} ${light - 7}%)`);
  pen.fillStyle = shade;
  pen.fill(body);
  // Grains grow from the boundary toward the middle of the surface.
  for (let x = first; x <= last; x += 2) {
    const seed = vector.number + (x - first) / 97, foot = [x, top + depths[x] * zoom * (0.55 + 0.45 * noise(seed + 0.2) ** 0.3)];
    pen.strokeStyle = noise(seed) < 0.5 ? "#00000014" : "#ffffff2c";
    pen.lineWidth = 0.6 + 2 * noise(seed + 0.4);
    pen.beginPath();
    pen.moveTo(...foot);
    pen.lineTo(...between(foot, [centre, top + 0.15 * (foot[1] - top)], 0.4 + 0.6 * noise(seed + 0.6)));
    pen.stroke();
  }
  [pen.strokeStyle, pen.lineWidth] = ["#00000018", 7];
  pen.stroke(boundary);
  pen.restore();
  [pen.strokeStyle, pen.lineWidth] = ["#34322e", 1.1];
  pen.stroke(boundary);
}

// cutThrough returns what a section shows of each layer, from the lowest up.
function cutThrough(layers, cut, columns, power) {
  return layers.map(layer => ({ layer, tracks: crossings(layer, cut, columns, power) }));
}

// lowestMelt returns how far the melt reaches below the top of the highest layer.
function lowestMelt(cuts) {
  const height = cuts.at(-1).layer.height;
  return Math.max(50, ...cuts.flatMap(c => c.tracks.map(t => height - c.layer.height + Math.max(c.layer.powder, ...t.depths))));
}

// drawSection returns the number of gaps.
function drawSection(canvas, cuts, length, depth) {
  const above = 22, columns = canvas.clientWidth, zoom = columns / length;
  const { pen, height } = prepare(canvas, clamp(Math.round(above + depth * zoom + 44), 110, 900));
  const topOf = layer => above + (cuts.at(-1).layer.height - layer.height) * zoom;
  const solid = texture(pen, 150, 46, 3.2), powder = texture(pen, 44, 70, 1.6), lowest = cuts[0];
  pen.fillStyle = "#16171a";
  pen.fillRect(0, 0, columns, height);
  pen.fillStyle = powder;
  pen.fillRect(0, above, columns, height);
  // Below the inspected layers, metal is drawn wherever the lowest one lies on it.
  pen.fillStyle = solid;
  const floor = topOf(lowest.layer) + lowest.layer.powder * zoom;
  for (let x = 0; x < columns; x++) {
    const stations = lowest.tracks.filter(t => Math.abs(t.places[x].across) < t.vector.spacing).map(t => nearestStation(t.vector, t.places[x].share));
    const bottoms = stations.filter(s => s.doubt !== "powder").map(s => s.roof ? topOf(lowest.layer) + s.roof * zoom : height);
    pen.fillRect(x, floor, 1.5, Math.max(floor, lowest.layer.onPlate ? height : 0, ...bottoms) - floor);
  }
  for (const { layer, tracks } of cuts) for (const track of tracks) drawTrack(pen, track, topOf(layer), zoom);
  const gaps = cuts.flatMap((_, i) => findGaps(cuts, i, columns));
  [pen.strokeStyle, pen.lineWidth] = ["#ff2d2d", 2];
  for (const { first, last, layer } of gaps) {
    pen.beginPath();
    pen.ellipse((first + last + 1) / 2, topOf(layer) + 0.7 * layer.powder * zoom, (last - first) / 2 + 7, 0.4 * layer.powder * zoom + 6, 0, 0, 2 * Math.PI);
    pen.stroke();
  }
  drawLabels(pen, cuts.at(-1).tracks, columns);
  scaleBar(pen, columns - 8, height - 8, zoom);
  return gaps.length;
}

// drawLabels numbers the top layer's vectors where there is room, and names the ends of the cut.
function drawLabels(pen, tracks, columns) {
  [pen.fillStyle, pen.textAlign] = ["#aab3c0", "center"];
  let free = 30;
  for (const { vector, centre } of tracks.toSorted((a, b) => a.centre - b.centre)) {
    if (centre < free || centre > columns - 30) continue;
    pen.fillText(vector.number, centre, 15);
    free = centre + pen.measureText(vector.number).width + 10;
  }
  pen.fillStyle = "#5dff9d";
  pen.fillText("A", 9, 15);
  pen.fillText("B", columns - 9, 15);
}
