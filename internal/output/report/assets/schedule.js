// Layers that the page does not hold, read from a schedule file that the user opens. Only the
// layer's own bytes are read, so the file may be of any size. package schedule gives its forms.

const LIMIT_WORDS = ["", "min", "max", "powder", "damping", "fusion"];
const MEMBER_HEADER_BYTES = 24;

class ScheduleFile {
  /** Opens a file, and checks that it is the run's own. */
  static async open(file, run) {
    const opened = Object.assign(new ScheduleFile(), { file, members: [], scanned: 0 });
    const start = new Uint8Array(await file.slice(0, 2).arrayBuffer());
    opened.compressed = start[0] === 0x1f && start[1] === 0x8b;
    const header = opened.compressed ? await opened.memberText(0) : await file.slice(0, 2048).text();
    opened.columns = header.split(/\r?\n/)[0].split(",");
    if (opened.columns[0] !== "layer" || !opened.columns.includes("power_w")) throw new Error("it is not a schedule as meltplan writes it");
    await opened.piecesOf(run.layers.at(-1));
    return opened;
  }

  /** Returns a layer's pieces, if they agree with the page's figures for it. */
  async piecesOf(layer) {
    const text = this.compressed
      ? await this.memberText(layer.number)
      : await this.file.slice(await this.offsetOf(layer.number), await this.offsetOf(layer.number + 1)).text();
    const pieces = measured(this.parse(text));
    const meanOf = (quantity) => {
      let [sum, weight] = [0, 0];
      for (const piece of pieces) [sum, weight] = [sum + piece[quantity] * (piece.lengthMM + 1e-9), weight + piece.lengthMM + 1e-9];
      return sum / weight;
    };
    if (pieces.length !== layer.pieces || !(Math.abs(meanOf("power") - layer.power[1]) < 0.011 && Math.abs(meanOf("subsurface") - layer.subsurface[1]) < 0.11)) {
      throw new Error(`its layer ${layer.number} is not the one that this page was made from`);
    }
    return pieces;
  }

  parse(text) {
    const at = Object.fromEntries(this.columns.map((name, i) => [name, i]));
    return text.split(/\r?\n/).filter(Boolean).map((line) => {
      const cells = line.split(",");
      const number = (column) => Number(cells[column] ?? 0); // an empty cell is zero
      const [kind, limit] = [KINDS.indexOf(cells[at.kind]), LIMIT_WORDS.indexOf(cells[at.limited])].map((i) => Math.max(i, 0));
      return {
        x0: number(at.x0_mm), y0: number(at.y0_mm), x1: number(at.x1_mm), y1: number(at.y1_mm),
        power: number(at.power_w), subsurface: number(at.subsurface_k), line: number(at.line), area: number(at.area_mm2),
        width: number(at.width_um), poolLength: number(at.length_um), depth: number(at.depth_um), fusion: number(at.fusion_ratio), keyhole: number(at.keyhole_ratio),
        piece: number(at.piece), flags: kind | (limit << 3) | (cells[at.area_mm2] === "" ? 64 : 0),
        overPowder: number(at.over_powder), speed: number(at.speed_mm_s), nominal: number(at.nominal_power_w), target: number(at.target_area_mm2), targetUM: number(at.target_um),
        pause: number(at.added_pause_ms), startMM: NaN, lengthMM: NaN,
      };
    });
  }

  /** Bisects a plain file for the first row of a layer, or of a later one. */
  async offsetOf(number) {
    const rowAfter = async (at) => {
      const text = await this.file.slice(at, at + 2048).text();
      const start = text.indexOf("\n") + 1;
      return { offset: start ? at + start : this.file.size, reached: !start || !(parseInt(text.slice(start)) < number) };
    };
    let [low, high] = [0, this.file.size];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if ((await rowAfter(middle)).reached) high = middle;
      else low = middle + 1;
    }
    return (await rowAfter(low)).offset;
  }

  /** Hops from one gzip member to the next, as far as a layer's, and unpacks that. Layer 0 is the header. */
  async memberText(number) {
    while (!(this.members.at(-1)?.number >= number) && this.scanned < this.file.size) {
      const start = this.scanned;
      const head = new DataView(await this.file.slice(start, start + MEMBER_HEADER_BYTES).arrayBuffer());
      if (start !== this.scanned) continue; // another reader has been here meanwhile
      const isOurs = head.byteLength === MEMBER_HEADER_BYTES && head.getUint8(3) === 4 && head.getUint32(12) === 0x4d4c0800;
      if (!isOurs || head.getUint32(20, true) < MEMBER_HEADER_BYTES) throw new Error("it is damaged, or another program has compressed it; unpack it and open that");
      this.scanned += head.getUint32(20, true);
      this.members.push({ number: head.getUint32(16, true), start, end: this.scanned });
    }
    const member = this.members.find((other) => other.number === number);
    if (!member) return "";
    const chunks = this.file.slice(member.start, member.end).stream().pipeThrough(new DecompressionStream("gzip")).pipeThrough(new TextDecoderStream()).getReader();
    let text = "";
    for (let chunk; !(chunk = await chunks.read()).done; ) text += chunk.value;
    return text;
  }
}

/** Source gives a run's layers: from the page where it holds them whole, and else from the opened file. */
class Source {
  /** changed is called when a file has been opened or refused, or a layer has been read. */
  constructor(run, changed) {
    Object.assign(this, { run, changed, file: null, problem: "", read: null, reading: false, opening: false });
    this.isPartial = run.layers.some((layer) => layer.vectorStep !== 1);
    const input = Object.assign(element("input"), { type: "file", hidden: true });
    input.onchange = () => input.files[0] && this.open(input.files[0]).then(() => (input.value = ""));
    this.input = input;
    document.body.append(input);
  }

  async open(file) {
    [this.opening, this.problem] = [true, ""];
    this.changed();
    try {
      [this.file, this.problem] = [await ScheduleFile.open(file, this.run), ""];
    } catch (error) {
      this.fail(file, error);
    }
    this.opening = false;
    this.changed();
  }

  fail(file, error) {
    [this.file, this.problem] = [null, `${file.name} cannot be used: ${error.message}.`];
  }

  /** Returns what there is of a layer now, and starts to read the rest. */
  piecesOf(layer) {
    if (this.read?.layer === layer && layer) return this.read.pieces;
    if (layer && layer.vectorStep !== 1 && this.file && !this.reading) {
      const opened = this.file;
      this.reading = true;
      const keep = (pieces) => (this.read = { layer, pieces: withMergedPools(pieces, this.run.meltingPointK) });
      opened.piecesOf(layer).then(keep, (error) => this.fail(opened.file, error)).then(() => {
        this.reading = false;
        this.changed();
      });
    }
    return withMergedPools(packedPiecesOf(layer), this.run.meltingPointK);
  }

  /** Returns a button that asks for the file. */
  button(withName) {
    const button = element("button", "open", `${this.opening ? "Reading" : "Open"} ${this.run.file}${withName ? ` of ${this.run.name}` : ""}…`);
    return Object.assign(button, { disabled: this.opening, onclick: () => this.input.click() });
  }
}
