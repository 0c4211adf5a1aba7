// A vector's values, for the tip at the pointer.

const withUnit = (quantity, value, write = fixed) => `${write(value, QUANTITIES[quantity].decimals)} ${QUANTITIES[quantity].unit}`;

/** Returns the row of a quantity. Its text is empty where there is no value. */
function detailOf(quantity) {
  const { name, isSize, isRisk } = QUANTITIES[quantity];
  const hasValue = (piece) => (isSize || isRisk ? !poolsMerge(piece) && (quantity === "area" || piece[quantity] > 0) : true);
  const missing = quantity === "area" ? "pools merge" : "";
  return { name, quantity, hasValue, text: (piece) => (hasValue(piece) ? withUnit(quantity, piece[quantity]) : missing) };
}

/** Says what a piece holds. A region may hold something else than its run; held.go explains the rule. */
function targetOf(piece, run) {
  if (!piece.targetUM) return piece.target > 0 ? `area ${withUnit("area", piece.target)}` : "none";
  const nearer = Math.abs(piece.depth - piece.targetUM) <= Math.abs(piece.width - piece.targetUM) ? "depth" : "width";
  return `${run.held !== "area" && limitOf(piece) ? run.held : nearer} ${piece.targetUM.toFixed(0)} µm`;
}

const DETAILS = [
  detailOf("power"),
  { name: "Nominal", text: (piece) => withUnit("power", piece.nominal) },
  { name: "Limited by", text: limitOf },
  { ...detailOf("pause"), text: (piece) => (piece.pause > 0 ? withUnit("pause", piece.pause) : "") },
  detailOf("subsurface"),
  { name: "Target", text: targetOf },
  detailOf("area"),
  detailOf("depth"),
  detailOf("width"),
  { name: "Predicted pool length", text: (piece) => (poolsMerge(piece) ? "" : `${fixed(piece.poolLength, 0)} µm`) },
  detailOf("fusion"),
  detailOf("keyhole"),
  { name: "Over powder", text: (piece) => (piece.overPowder > 0 ? `${fixed(100 * piece.overPowder, 0)}%` : "") },
  { name: "Length", text: (piece) => `${fixed(piece.lengthMM, 3)} mm` },
  { name: "Speed", text: (piece) => `${piece.speed} mm/s` },
];

function headingOf(piece) {
  return `Vector ${piece.line}${piece.piece > 1 ? `, piece ${piece.piece}` : ""} · ${kindOf(piece)}`;
}

function describePiece(event, piece, run) {
  const rows = DETAILS.map(({ name, text }) => [name, text(piece, run)]).filter(([, text]) => text);
  rows.push(["From", `${fixed(piece.x0, 3)}, ${fixed(piece.y0, 3)} mm`], ["To", `${fixed(piece.x1, 3)}, ${fixed(piece.y1, 3)} mm`]);
  showTip(event, headingOf(piece), rows);
}

function describeDifference(event, { left, right }, runs) {
  if (!left) return describePiece(event, right, runs[1]);
  const rows = DETAILS.filter(({ quantity, text }) => quantity && text(left) + text(right)).map(({ name, quantity, hasValue, text }) => {
    return [name, text(left), text(right), hasValue(left) && hasValue(right) ? withUnit(quantity, right[quantity] - left[quantity], signed) : ""];
  });
  showTip(event, headingOf(right), [["", ...runs.map((run) => run.name), "Difference"], ...rows]);
}

function describeLayer(event, number, sides, quantity) {
  const { unit, decimals } = QUANTITIES[quantity];
  const rows = sides.flatMap(({ run }) => {
    const figures = run.byNumber.get(number)?.[quantity];
    if (!figures) return [];
    const [least, mean, most] = figures.map((value) => fixed(value, decimals));
    return [[run.name, `mean ${mean} ${unit}`, `${least}–${most} ${unit}`]];
  });
  showTip(event, `Layer ${number}`, rows);
}
