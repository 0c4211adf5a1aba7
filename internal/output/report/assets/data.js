// The vectors of a layer: unpacking them, and pairing those of two runs.

const KINDS = ["vector", "hatch", "contour", "support", "track"];
const kindOf = (piece) => KINDS[piece.flags & 7];
const limitOf = (piece) => ["", "lower limit", "upper limit", "powder cap", "damping", "fusion guard"][(piece.flags >> 3) & 7];
const poolsMerge = (piece) => (piece.flags & 64) !== 0;

/** Gives pieces that are nearly molten the flag of those that are. Row.PoolsMerge in package schedule has the rule. */
function withMergedPools(pieces, meltingPointK) {
  for (const piece of meltingPointK > 293 ? pieces : []) {
    const wayToMelting = (piece.subsurface - 293) / (meltingPointK - 293);
    if (piece.target > 0 ? wayToMelting > 0.7 && piece.area > 3 * piece.target : wayToMelting > 0.9) piece.flags |= 64;
  }
  return pieces;
}

// Vectors of two runs that lie further apart than this are not the same vector.
const SAME_PLACE_MM = 0.02;

const packedText = byId("vectors").textContent;

/** Adds the rows of a block to pieces. pack.go gives the form, the order of the columns and their steps. */
function unpack([start, end], pieces) {
  const bytes = atob(packedText.slice(start, end));
  let at = 0;
  const varint = () => {
    // Shifts would stop at 32 bits.
    for (let value = 0, unit = 1; ; unit *= 128) {
      const byte = bytes.charCodeAt(at++);
      value += (byte & 127) * unit;
      if (!(byte & 128)) return value;
    }
  };
  const steps = new Float64Array(21);
  while (at < bytes.length) {
    for (let mask = varint(), column = 0; mask; mask >>= 1, column++) {
      if (!(mask & 1)) continue;
      const zigzag = varint();
      steps[column] += zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
    }
    pieces.push({
      x0: steps[0] / 1e3, y0: steps[1] / 1e3, x1: steps[2] / 1e3, y1: steps[3] / 1e3,
      power: steps[4] / 100, subsurface: steps[5] / 10, line: steps[6], area: steps[7] / 1e5,
      width: steps[8], poolLength: steps[9], depth: steps[10], fusion: steps[11] / 1e3, keyhole: steps[12] / 1e3, piece: steps[13], flags: steps[14],
      overPowder: steps[15] / 100, speed: steps[16] / 10, nominal: steps[17] / 100, target: steps[18] / 1e5, targetUM: steps[19],
      pause: steps[20] / 100, startMM: NaN, lengthMM: NaN,
    });
    // The forecast: the next vector, starting where this one ended.
    steps.copyWithin(0, 2, 4);
    steps[6]++;
  }
}

/** Returns what the page holds of a layer, in scan order. */
function packedPiecesOf(layer) {
  let pieces = [];
  const blocks = layer?.blocks ?? [];
  for (const block of blocks) unpack(block, pieces);
  if (blocks.length > 1) {
    const order = (a, b) => a.line - b.line || a.piece - b.piece;
    pieces = pieces.sort(order).filter((piece, i, all) => i === 0 || order(all[i - 1], piece) !== 0);
  }
  return measured(pieces);
}

/** Gives each piece its length, its distance along the scan, and the pause before its vector. */
function measured(pieces) {
  let [scannedMM, last] = [0, null];
  for (const piece of pieces) {
    if (last?.line === piece.line) piece.pause = last.pause;
    last = piece;
    piece.startMM = scannedMM;
    piece.lengthMM = Math.sqrt((piece.x1 - piece.x0) ** 2 + (piece.y1 - piece.y0) ** 2);
    scannedMM += piece.lengthMM;
  }
  return pieces;
}

/** Returns the last piece that starts at or before a distance along the scan. */
function pieceAlong(pieces, distanceMM) {
  let [low, high] = [0, pieces.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (pieces[middle].startMM <= distanceMM) low = middle;
    else high = middle - 1;
  }
  return pieces[low];
}

/** Returns the pieces of each vector, by its number. */
function vectorsOf(pieces) {
  const vectors = new Map();
  for (const piece of pieces) vectors.get(piece.line)?.push(piece) ?? vectors.set(piece.line, [piece]);
  return vectors;
}

/** Returns the same text for vectors with the same ends, whichever way they are scanned. */
function endsOf(vector) {
  const end = (x, y) => `${Math.round(1000 * x)} ${Math.round(1000 * y)}`;
  return [end(vector[0].x0, vector[0].y0), end(vector.at(-1).x1, vector.at(-1).y1)].sort().join();
}

/**
 * Cuts the right run's pieces wherever the left run cut the same vector, which may come elsewhere in its
 * order. Each stretch has its piece of either run; left is null where the left run has nothing there.
 */
function paired(leftPieces, rightPieces) {
  const byNumber = vectorsOf(leftPieces);
  const byEnds = new Map([...byNumber.values()].map((vector) => [endsOf(vector), vector]));
  const stretches = [];
  for (const [number, vector] of vectorsOf(rightPieces)) {
    const [ends, sameNumber] = [endsOf(vector), byNumber.get(number)];
    // The number also serves where the page holds only part of a vector.
    const counterpart = (sameNumber && endsOf(sameNumber) === ends ? sameNumber : byEnds.get(ends)) ?? sameNumber ?? [];
    for (const right of vector) cutAlong(right, counterpart, stretches);
  }
  return stretches;
}

function cutAlong(right, counterpart, stretches) {
  const pointAt = (share) => [right.x0 + share * (right.x1 - right.x0), right.y0 + share * (right.y1 - right.y0)];
  const add = (from, to, left) => {
    const [[x0, y0], [x1, y1]] = [pointAt(from), pointAt(to)];
    stretches.push({ x0, y0, x1, y1, line: right.line, piece: right.piece, flags: right.flags, left, right });
  };
  // Coordinates are whole micrometres, so a shorter overlap is only rounding.
  const slack = Math.min(0.002 / right.lengthMM, 0.25);
  const overlaps = [];
  for (const left of counterpart) {
    const shares = right.lengthMM === 0 ? [0, 1] : [shareNearest(right, left.x0, left.y0), shareNearest(right, left.x1, left.y1)];
    const [from, to] = [Math.min(...shares), Math.max(...shares)];
    if (to - from > slack && shares.every((share) => distanceToPiece(left, ...pointAt(share)) <= SAME_PLACE_MM)) overlaps.push({ from, to, left });
  }
  let done = 0;
  for (const { from, to, left } of overlaps.sort((a, b) => a.from - b.from)) {
    if (to <= done) continue;
    const start = from > done + slack ? from : done;
    if (start > done) add(done, start, null);
    done = to > 1 - slack ? 1 : to;
    add(start, done, left);
  }
  if (done < 1) add(done, 1, null);
}

/** Returns how far along a piece, from 0 to 1, it comes nearest to a point. */
function shareNearest({ x0, y0, x1, y1 }, x, y) {
  return clamp(((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2) || 0, 0, 1);
}

function distanceToPiece(piece, x, y) {
  const share = shareNearest(piece, x, y);
  return Math.sqrt((piece.x0 + share * (piece.x1 - piece.x0) - x) ** 2 + (piece.y0 + share * (piece.y1 - piece.y0) - y) ** 2);
}

/** Returns the piece nearest to a point, if there is one within reach. */
function nearestPiece(pieces, x, y, reachMM) {
  let nearest = null;
  for (const piece of pieces) {
    const distanceMM = distanceToPiece(piece, x, y);
    if (distanceMM > reachMM) continue;
    nearest = piece;
    reachMM = distanceMM;
  }
  return nearest;
}
