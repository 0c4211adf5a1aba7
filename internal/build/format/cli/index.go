package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const (
	maxHeightMM = 2500
	// sameHeightMM is just under the thinnest layer, and far above the error of a float32.
	sameHeightMM = 0.00095
	// maxSections bounds the layer commands of all an archive's members together.
	maxSections = 2_000_000
	// boxSlackMM allows for $$DIMENSION being approximate.
	boxSlackMM = 1
)

// section is the records of one layer command.
type section struct {
	start      position
	bytes      int64
	parameters *parameters
	records    int
}

// level is everything at one height.
type level struct {
	heightMM, thicknessMM float64
	sections              []section
	lines                 int
	// at is the first layer command with this height.
	at position
}

// indexer reads files from end to end, so that all damage is found at the start.
type indexer struct {
	levels   map[float64]*level
	commands int
	record   record
}

func (x *indexer) add(f *file) error {
	if err := f.readHeader(); err != nil {
		return err
	}
	start := f.geometry
	if f.binary {
		start = f.binaryStart()
	} else if err := scanpath.CheckEnding(f, f.Size(), "$$GEOMETRYEND"); err != nil {
		return fmt.Errorf("%s: %w", f.place, err)
	}
	in, r := start.decoder(f.initial, f.Size()), &x.record
	var current *level
	var pending section
	var dirs dirClues
	var bases baseClues
	for count := 0; ; {
		err := in.next(r)
		switch {
		case errors.Is(err, io.EOF):
			f.trustsDir = dirs.dirIsMeant()
			f.powersBase, err = bases.base()
			return cmp.Or(err, f.checkLayerCount(count))
		case err != nil:
			return err
		case r.recordType == layerRecord:
			count++
			current, err = x.level(r, current)
			at, p := in.state()
			if pending.parameters == nil || *pending.parameters != p {
				pending.parameters = new(p)
			}
			pending.start = at
		case current == nil:
			err = errors.New("there are vectors before the first layer; put a $$LAYER before them")
		default:
			if pending.start.file != nil {
				current.sections, pending.start = append(current.sections, pending), position{}
			}
			end, p := in.state()
			err = cmp.Or(current.count(r, end), bases.add(r, &p))
			f.checkBox(r)
			dirs.add(r, &p)
		}
		if err != nil {
			return r.at.wrap(err)
		}
	}
}

// count adds a record that ends at end to the last section.
func (l *level) count(r *record, end position) error {
	s := &l.sections[len(l.sections)-1]
	s.records, s.bytes = s.records+1, end.offset-s.start.offset
	l.lines += r.lines()
	return scanpath.CheckMarks(l.lines)
}

func (x *indexer) level(r *record, below *level) (*level, error) {
	heightMM := tidyHeightMM(r.zMM)
	x.commands++
	switch {
	case !(heightMM >= 0 && heightMM <= maxHeightMM):
		return nil, fmt.Errorf("a layer at z = %g mm is not from 0 to %d mm above the plate; "+
			"check $$UNITS, and set the part on the plate", heightMM, maxHeightMM)
	case below != nil && heightMM < below.heightMM:
		return nil, fmt.Errorf("the layer at z = %g mm follows one at %g mm; "+
			"export the file with its layers from the bottom up", heightMM, below.heightMM)
	case x.commands > maxSections:
		return nil, fmt.Errorf("there are more than the limit of %d layer commands; schedule the build's parts separately", maxSections)
	}
	l := x.levels[heightMM]
	if l == nil {
		l = &level{heightMM: heightMM, at: r.at}
		x.levels[heightMM] = l
	}
	return l, scanpath.CheckLayers(len(x.levels))
}

// tidyHeightMM takes away the error of a float32 that was meant as whole micrometres.
func tidyHeightMM(zMM float64) float64 {
	if whole := math.Round(zMM*1e3) / 1e3; math.Abs(zMM-whole) <= 2e-6+3e-7*math.Abs(zMM) {
		return math.Copysign(whole, whole+1e-9) // never -0
	}
	return roundMM(zMM)
}

func roundMM(mm float64) float64 { return math.Round(mm*1e6) / 1e6 }

// checkLayerCount is all that shows a binary file to be cut between two records.
func (f *file) checkLayerCount(count int) error {
	switch {
	case f.binary && count < f.layers:
		return position{file: f, offset: f.Size()}.errorf("the file ends after %d of the %d layers that its header announces; "+
			"it is cut short, so copy or export it again", count, f.layers)
	case f.layers != 0 && count != f.layers:
		f.geometry.warn("layers", "the header announces %d layers, but the file has %d; check that it is whole", f.layers, count)
	}
	return nil
}

func (f *file) checkBox(r *record) {
	if f.box == nil {
		return
	}
	outside := func(p core.Point) bool {
		return max(f.box.Min.X-p.X, p.X-f.box.Max.X, f.box.Min.Y-p.Y, p.Y-f.box.Max.Y) > boxSlackMM
	}
	if i := slices.IndexFunc(r.points, outside); i >= 0 {
		r.at.warn("outside", "the point (%.3f, %.3f) lies outside the header's $$DIMENSION; "+
			"check $$UNITS, and that the part is where it should be", r.points[i].X, r.points[i].Y)
	}
}

// stack merges the levels into layers, and gives each its thickness.
func (x *indexer) stack() ([]*level, error) {
	var layers []*level
	for _, heightMM := range slices.Sorted(maps.Keys(x.levels)) {
		l := x.levels[heightMM]
		if len(layers) == 0 {
			layers = append(layers, l)
			continue
		}
		below := layers[len(layers)-1]
		var err error
		l.thicknessMM = roundMM(heightMM - below.heightMM)
		if l.thicknessMM < sameHeightMM {
			below.sections, below.lines = append(below.sections, l.sections...), below.lines+l.lines
			err = scanpath.CheckMarks(below.lines)
		} else {
			l.thicknessMM = max(l.thicknessMM, 0.001)
			layers, err = append(layers, l), scanpath.CheckThickness(l.thicknessMM)
		}
		if err != nil {
			return nil, l.at.errorf("the layer at z = %g mm: %w", heightMM, err)
		}
	}
	for _, l := range layers {
		slices.SortStableFunc(l.sections, func(a, b section) int { return a.start.file.rank - b.start.file.rank })
	}
	return layers, nil
}

// setFirstThickness takes the first layer's height where that is a likely thickness, and else the usual step above it.
func setFirstThickness(layers []*level) {
	first := layers[0]
	// The very next step is too long if a layer is missing. Those far above may be of another thickness.
	stepMM := scanpath.UsualStepMM(layers[1:min(len(layers), 6)], func(l *level) float64 { return l.thicknessMM })
	likelyMM := 0.25
	if len(layers) > 1 {
		likelyMM = 2 * max(stepMM, layers[1].thicknessMM)
	}
	if first.heightMM <= likelyMM && scanpath.CheckThickness(first.heightMM) == nil {
		first.thicknessMM = first.heightMM
		return
	}
	first.thicknessMM = stepMM
	if len(layers) == 1 {
		first.at.note(0, "lone", "a single layer does not tell its thickness; it is taken as %g mm", stepMM)
	}
	if first.heightMM > likelyMM {
		first.at.warn("high", "the first layer is at z = %g mm, and is simulated as lying on the plate; "+
			"check that no layers or supports below it are missing", first.heightMM)
	}
}
