// A vector's values, for the tip at the pointer.

const withUnit = (quantity, value, write = fixed) => `${write(value, QUANTITIES[quantity].decimals)} ${QUANTITIES[quantity].unit}`;
const areaOf = (piece) => (isMolten(piece) ? "molten" : withUnit("area", piece.area));

// Each row gives its text for a piece, and names the quantity whose difference it can show.
const DETAILS = [
  { name: "Power", quantity: "power", text: (piece) => withUnit("power", piece.power) },
  { name: "Nominal", text: (piece) => withUnit("power", piece.nominal) },
  { name: "Held at", text: limitOf },
  { name: "Predicted Tb", quantity: "subsurface", text: (piece) => withUnit("subsurface", piece.subsurface) },
  { name: "Predicted area", quantity: "area", text: areaOf },
  { name: "Target area", text: (piece) => (piece.target > 0 ? withUnit("area", piece.target) : "none") },
  { name: "Pool, width × length", text: (piece) => (isMolten(piece) ? "" : `${piece.width} × ${piece.poolLength} µm`) },
  { name: "Over powder", text: (piece) => (piece.overPowder > 0 ? `${fixed(100 * piece.overPowder, 0)}%` : "") },
  { name: "Length", text: (piece) => `${fixed(piece.lengthMM, 3)} mm` },
  { name: "Speed", text: (piece) => `${piece.speed} mm/s` },
];

function headingOf(piece) {
  return `Line ${piece.line}${piece.piece > 1 ? `, piece ${piece.piece}` : ""} · ${kindOf(piece)}`;
}

function describePiece(event, piece) {
  const rows = DETAILS.map(({ name, text }) => [name, text(piece)]).filter(([, text]) => text);
  rows.push(["From", `${fixed(piece.x0, 3)}, ${fixed(piece.y0, 3)} mm`], ["To", `${fixed(piece.x1, 3)}, ${fixed(piece.y1, 3)} mm`]);
  showTip(event, headingOf(piece), rows);
}

function describeDifference(event, { left, right }, names) {
  if (!left) return describePiece(event, right);
  const rows = DETAILS.filter(({ quantity }) => quantity).map(({ name, quantity, text }) => {
    const comparable = quantity !== "area" || !(isMolten(left) || isMolten(right));
    return [name, text(left), text(right), comparable ? withUnit(quantity, right[quantity] - left[quantity], signed) : ""];
  });
  showTip(event, headingOf(right), [["", ...names, "Difference"], ...rows]);
}

function describeLayer(event, number, sides) {
  const rows = sides.flatMap(({ run }) => {
    const layer = run.byNumber.get(number);
    if (!layer) return [];
    const [least, mean, most] = layer.power.map((power) => fixed(power, 1));
    return [[run.name, `mean ${mean} W`, `${least}–${most} W`]];
  });
  showTip(event, `Layer ${number}`, rows);
}
