package ovf

import (
	"cmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// walker turns the planes of one layer into marks.
type walker struct {
	*decoder
	job *job

	// sets and parts hold the entries that the layer uses.
	sets   map[int32]*params
	parts  map[int32]*part
	styles map[styleKey]*core.Style
	block  block

	marks []core.Mark
	// setKeys has each mark's parameter set.
	setKeys []int32
	// order is nil unless the layer synchronizes its lasers. Only then does it say how they overlap in time.
	order  *order
	syncAt int64

	// lit is the last mark, and last the last stroke, which may have been dark. Their sets are nil before the first.
	lit, last stroke
	// waitS is the time of the exposure pauses since lit, and darkS that of the strokes at 0 W and of the jumps to them.
	waitS, darkS float64
	// firstWaitsS holds each laser's pauses before the layer's first mark. They overlap.
	firstWaitsS map[int32]float64
}

// styleKey lets blocks that differ only in power share a core.Style.
type styleKey struct {
	motion
	kind    core.Kind
	part    *part
	hatchMM float64
	laser   int32
}

func newWalker(d *decoder, j *job) *walker {
	return &walker{
		decoder: d, job: j,
		sets: map[int32]*params{}, parts: map[int32]*part{}, styles: map[styleKey]*core.Style{}, firstWaitsS: map[int32]float64{},
	}
}

// walk returns the marks in scan order, with all repeats written out.
func (w *walker) walk(planes []plane) []core.Mark {
	// Counted first, so that a bad layer is refused before its marks take memory.
	count := w.count(planes)
	if w.err != nil {
		return nil
	}
	if count > 0 {
		w.marks, w.setKeys = make([]core.Mark, 0, count), make([]int32, 0, count)
	}
	for _, p := range planes {
		w.notePlane(&p)
		for pass := int64(0); pass < p.passes && len(p.blocks) > 0; pass++ {
			for i, m := range p.blocks {
				first := len(w.marks)
				w.decoder.block(m, p.origin, &w.block)
				w.add(&p, &w.block)
				if w.order != nil {
					w.order.add(&w.block, len(w.order.steps)-i, first, len(w.marks))
				}
			}
		}
	}
	if w.order != nil {
		w.order.group(w.marks)
		if w.order.inexact {
			w.warn("sync", w.syncAt, "the layer's synchronization blocks are simulated only roughly, so the heat that lasers give "+
				"each other may be mistimed; let all lasers wait at the same points, each for blocks that come before its own")
		}
	}
	if w.waitS > 0 {
		w.remarks.Say(scanpath.WeightOfLastWait(w.waitS), "last pause", w.block.at,
			"a pause after a layer's last vector is not simulated, and only the ovf exporter keeps it; add it to machine.dwell_s")
	}
	return w.marks
}

// count checks all blocks and what they use, and returns the number of marks.
func (w *walker) count(planes []plane) int {
	var marks, blocks, size int64
	b := &w.block
	for _, p := range planes {
		for _, m := range p.blocks {
			w.decoder.block(m, p.origin, b)
			if len(b.lines) > 0 {
				w.set(b)
				w.part(b)
			} else if _, defined := w.job.params[b.paramsKey]; defined && w.sets[b.paramsKey] == nil {
				w.sets[b.paramsKey] = nil // named, so a source must carry it, but not decoded
			}
			if b.shape == blockSync {
				w.checkSync(b.at, b.waitsFor, len(p.blocks))
				if w.order == nil {
					w.order, w.syncAt = &order{lasers: map[int32]*laserState{}}, b.at
				}
			}
			marks += int64(len(b.lines)) * b.passes * p.passes
			blocks += p.passes
			size += int64(len(m.data)) * p.passes
			w.check(m.at, scanpath.CheckMarks(int(min(marks, scanpath.MaxMarks+1))))
			w.check(m.at, checkBlocks(int(blocks)))
			w.checkLayerBytes(m.at, size)
			if w.err != nil {
				return 0
			}
		}
	}
	return int(marks)
}

func (w *walker) set(b *block) *params {
	if w.sets[b.paramsKey] == nil {
		m, defined := w.job.params[b.paramsKey]
		// Key 0 is also what a block has that names no set.
		if !defined && b.paramsKey != 0 && len(w.job.params) > 0 {
			w.fail(b.at, "a block uses parameter set %d, which the job does not define; add it in the program that wrote the file", b.paramsKey)
		}
		w.sets[b.paramsKey] = w.params(m)
	}
	return w.sets[b.paramsKey]
}

func (w *walker) part(b *block) *part {
	if w.parts[b.partKey] == nil {
		w.parts[b.partKey] = w.decoder.part(w.job.parts[b.partKey])
	}
	return w.parts[b.partKey]
}

// isDark reports whether a block's set switches the laser off. The format cannot tell 0 W from no
// power, but a set that has a speed, in a job where other sets have a power, was not left empty.
func (j *job) isDark(b *block, set *params) bool {
	return j.powered && set.powerW == 0 && set.speedMMS != 0 && !b.adapts()
}

func (w *walker) add(p *plane, b *block) {
	if pauseS := b.pauseS * float64(b.passes); len(w.marks) > 0 {
		w.waitS += pauseS
	} else {
		w.firstWaitsS[b.laser] += pauseS
		w.waitS = max(w.waitS, w.firstWaitsS[b.laser])
	}
	if b.hasLonePoint {
		w.note("lone point", b.at, "a line sequence of one point has no vector, and only the ovf exporter keeps it")
	}
	if len(b.lines) == 0 {
		w.addDark(b, b.darkMM*float64(b.passes))
		return
	}
	set := w.set(b)
	if w.job.isDark(b, set) {
		for range b.passes {
			for _, l := range b.lines {
				w.darkS += w.moveTo(stroke{from: l.from, to: l.to, set: set}, l.joined)
				w.addDark(b, l.from.DistanceMM(l.to))
			}
		}
		return
	}
	style := w.style(b, set)
	w.noteBlock(p, b, set)
	for range b.passes {
		for i, l := range b.lines {
			m := core.Mark{From: l.from, To: l.to, PowerW: set.powerW, Style: style, StartsPath: i == 0, Joined: l.joined}
			w.addDark(b, l.darkMM)
			if b.adapts() {
				m.PowerW = l.powerW
			}
			w.time(&m, set)
			w.marks, w.setKeys = append(w.marks, m), append(w.setKeys, b.paramsKey)
		}
		w.addDark(b, b.darkMM)
	}
}

// addDark adds the time of a length that is scanned at 0 W.
func (w *walker) addDark(b *block, lengthMM float64) {
	if lengthMM == 0 {
		return
	}
	w.note("dark", b.at, "vectors at 0 W are scanned with the laser off, so they get no power; "+
		"their time counts as a wait, and only the ovf exporter keeps their path")
	if speedMMS := w.set(b).speedMMS; speedMMS > 0 {
		w.darkS += lengthMM / speedMMS
	}
}

// moveTo returns the scanner's time from the last stroke to the next.
func (w *walker) moveTo(next stroke, joined bool) (timeS float64) {
	if w.last.set != nil {
		timeS = gapS(w.last, next, joined)
	}
	w.last = next
	return timeS
}

// time gives a mark its pause and its wait.
func (w *walker) time(m *core.Mark, set *params) {
	this := stroke{from: m.From, to: m.To, set: set}
	scannerS := w.darkS + w.moveTo(this, m.Joined)
	m.PauseS, m.WaitS = w.waitS+scannerS, w.waitS
	switch {
	case w.lit.set == nil:
		m.PauseS, m.WaitS = 0, m.PauseS
	case w.darkS > 0:
		m.WaitS += max(scannerS-gapS(w.lit, this, false), 0)
	}
	w.lit, w.waitS, w.darkS = this, 0, 0
}

func (w *walker) style(b *block, set *params) *core.Style {
	key := styleKey{motion: set.motion, kind: b.kind(), part: w.part(b), laser: b.laser}
	// Some programs copy supports in from another file, with neither flags nor parameters.
	if b.flags.kind(openChain) == core.Hatch && b.shape == blockChain && set.powerW == 0 && set.speedMMS == 0 && w.job.powered {
		key.kind = core.Support
		w.note("support", b.at, "line sequences that are not flagged as contours, "+
			"and have no power or speed though other blocks do, are taken as supports")
	}
	if key.kind == core.Hatch {
		key.hatchMM = cmp.Or(key.part.hatchMM[b.flags.skin], key.part.hatchMM[skinInner])
	}
	if w.styles[key] == nil {
		w.styles[key] = &core.Style{
			Kind: key.kind, Tag: key.part.name, Laser: laserName(b.laser), HatchMM: key.hatchMM,
			SpeedMMS: set.speedMMS, FocusShiftMM: set.focusShiftMM, Scanner: set.scanner, Wobble: set.wobble,
		}
	}
	return w.styles[key]
}

// notePlane and noteBlock tell of each field that changes the heat, and is not simulated as it stands.
func (w *walker) notePlane(p *plane) {
	if p.origin != (core.Point{}) {
		w.note("origin", p.at, "a plane has an x or y position, which is added to its coordinates")
	}
	if p.hasAxes {
		w.note("axes", p.at, "the positions of additional axes are not simulated, and only the ovf exporter keeps them")
	}
}

func (w *walker) noteBlock(p *plane, b *block, set *params) {
	const kept = "; only the ovf exporter keeps it"
	say := func(holds bool, weight scanpath.Weight, matter, text string) {
		if holds {
			w.remarks.Say(weight, matter, b.at, "%s", text)
		}
	}
	say(b.hasRamp, scanpath.AsNote, "ramp", "the power ramps along ParaAdapt vectors; each is read at the mean of its two ends")
	say(p.shiftedPatches[b.patchKey], scanpath.AsWarning, "patch", "a block is in a patch with an offset (u, v), which is not simulated; "+
		"if your machine adds it, export the vectors with the offset applied")
	say(set.focusShiftMM != 0, scanpath.AsNote, "focus", "a focus shift widens the spot, "+
		"but all vectors are simulated with machine.spot_um; the shift itself is passed on")
	say(set.shapedBeam, scanpath.AsWarning, "shape", "a beam shape other than number 0 is simulated as a Gaussian beam"+kept+
		"; calibrate with tracks of that beam")
	say(set.pulsed, scanpath.AsWarning, "pulsed", "a pulsed laser is simulated as a continuous one"+kept+"; calibrate with pulsed tracks")
	say(set.hasGradient, scanpath.AsWarning, "gradient", "a power gradient is not simulated, "+
		"and the machine would apply it on top of the schedule; remove it in the program that wrote the file")
	say(set.looksAhead, scanpath.AsNote, "lookahead", "skywriting with look-ahead is simulated as mode 3 with machine.turnaround_ms"+kept)
	say(set.blends, scanpath.AsNote, "blend", "a corner blend mode is simulated at the marking speed throughout"+kept)
}
