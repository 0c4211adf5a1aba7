package ovf

import (
	"cmp"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// walker turns the planes of one layer into marks.
type walker struct {
	*decoder
	job *job
	// note is told what the user should know, and where it was met.
	note func(matter string, at int64, text string)

	// sets and parts hold the entries that the layer uses.
	sets   map[int32]*params
	parts  map[int32]*part
	styles map[styleKey]*core.Style
	block  block

	marks []core.Mark
	// last is the set of the last mark, and waitS the pauses since.
	last  *params
	waitS float64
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
		decoder: d, job: j, note: func(string, int64, string) {},
		sets: map[int32]*params{}, parts: map[int32]*part{}, styles: map[styleKey]*core.Style{},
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
		w.marks = make([]core.Mark, 0, count)
	}
	for _, p := range planes {
		w.notePlane(&p)
		for pass := int64(0); pass < p.passes && len(p.blocks) > 0; pass++ {
			for _, m := range p.blocks {
				w.decoder.block(m, p.origin, &w.block)
				w.add(&w.block)
			}
		}
	}
	if w.waitS > 0 {
		w.note("last pause", w.block.at, "a pause after a layer's last line is not simulated, and only the ovf exporter keeps it")
	}
	return w.marks
}

// count checks all blocks and what they use, and returns the number of marks.
func (w *walker) count(planes []plane) int {
	var marks, blocks, size int64
	b := &w.block
	for _, p := range planes {
		for _, m := range p.blocks {
			if w.decoder.block(m, p.origin, b); len(b.lines) > 0 {
				w.set(b)
				w.part(b)
			} else if _, defined := w.job.params[b.paramsKey]; defined && w.sets[b.paramsKey] == nil {
				w.sets[b.paramsKey] = nil // named, so a source must carry it, but not decoded
			}
			marks += int64(len(b.lines)) * b.passes * p.passes
			blocks += p.passes
			size += int64(len(m.data)) * p.passes
			w.check(m.at, scanpath.CheckMarks(int(min(marks, scanpath.MaxMarks+1))))
			w.check(m.at, checkBlocks(int(blocks)))
			if w.checkLayerBytes(m.at, size); w.err != nil {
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

func (w *walker) add(b *block) {
	w.waitS += b.pauseS * float64(b.passes)
	if b.hasLonePoint {
		w.note("lone point", b.at, "a line sequence of one point marks nothing, and only the ovf exporter keeps it")
	}
	if b.off {
		w.note("off", b.at, "ParaAdapt lines with 0 W at both ends are read as jumps")
	}
	if len(b.lines) == 0 {
		return
	}
	set := w.set(b)
	style := w.style(b, set)
	w.noteBlock(b, set, style)
	for range b.passes {
		for i, l := range b.lines {
			m := core.Mark{From: l.from, To: l.to, PowerW: set.powerW, Style: style, StartsPath: i == 0, Joined: l.joined, WaitS: w.waitS}
			if b.adapts() {
				m.PowerW = l.powerW
			}
			if len(w.marks) > 0 {
				m.PauseS = w.waitS + gapS(w.last, set, w.marks[len(w.marks)-1].To.DistanceMM(l.from), l.joined)
			}
			w.marks, w.last, w.waitS = append(w.marks, m), set, 0
		}
	}
}

// gapS returns the scanner's time between two marks. A jump has the settings of the mark that it leads to.
func gapS(before, next *params, jumpMM float64, joined bool) float64 {
	card := &next.scanner
	switch {
	// Mode 3 keeps the polygon delay at shallow corners, which are the most.
	case joined && (card.Skywriting == 0 || card.Skywriting == 3):
		return delayS(card.PolygonDelayUS)
	case card.JumpSpeedMMS == 0:
		return before.leaveS() + next.enterS()
	}
	return before.leaveS() + jumpMM/card.JumpSpeedMMS + next.enterS()
}

func (p *params) leaveS() float64 { return p.edgeS(p.scanner.MarkDelayUS, p.runOutUS) }

func (p *params) enterS() float64 { return p.edgeS(p.scanner.JumpDelayUS, p.runInUS) }

// edgeS picks the delay or the skywriting move that replaces it. Mode 1 runs each move there and back.
func (p *params) edgeS(delayUS, runUS float64) float64 {
	switch p.scanner.Skywriting {
	case 0:
		return delayS(delayUS)
	case 1:
		return 2 * delayS(runUS)
	}
	return delayS(runUS)
}

func delayS(us float64) float64 { return max(us, 0) / 1e6 }

func (w *walker) style(b *block, set *params) *core.Style {
	key := styleKey{motion: set.motion, kind: b.flags.kind(b.isChain()), part: w.part(b), laser: b.laser}
	// Some programs copy supports in from another file, with neither flags nor parameters.
	if key.kind == core.Hatch && b.shape == blockChain && set.powerW == 0 && set.speedMMS == 0 && w.job.powered {
		key.kind = core.Support
		w.note("support", b.at, "line sequences that are not flagged as contours, and have no power or speed though other blocks do, are taken as supports")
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

// laserName counts from 1, as the other formats do.
func laserName(index int32) string { return strconv.Itoa(int(index) + 1) }

func (w *walker) notePlane(p *plane) {
	if p.origin != (core.Point{}) {
		w.note("origin", p.at, "a plane has an x or y position, which is added to its coordinates")
	}
	if p.hasAxes {
		w.note("axes", p.at, "the positions of additional axes are not simulated, and only the ovf exporter keeps them")
	}
}

func (w *walker) noteBlock(b *block, set *params, style *core.Style) {
	if b.hasRamp {
		w.note("ramp", b.at, "the power ramps along ParaAdapt lines; each is read at the mean of its two ends")
	}
	if set.powerW == 0 && set.speedMMS != 0 && !b.adapts() {
		w.note("dark", b.at, "a block has a speed but no power, which OVF cannot tell from 0 W; its lines are read as marks that lack a power, so remove them if the laser is meant to be off")
	}
	if set.pulsed {
		w.note("pulsed", b.at, "a pulsed laser is simulated as a continuous one, and only the ovf exporter keeps its pulses")
	}
	if set.hasGradient {
		w.note("gradient", b.at, "a power gradient is not simulated; the ovf exporter keeps it, so the machine would apply it on top of the schedule")
	}
	if len(w.marks) > 0 && w.marks[len(w.marks)-1].Style.Laser != style.Laser {
		w.note("lasers", b.at, "the file does not say how its lasers overlap in time, so they are simulated one after another")
	}
}
