// Package survey reads through a build once, to learn what no single layer shows,
// and then gives its layers with spot, hatch spacing and timing filled in.
package survey

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// Survey is a build that has been read through.
type Survey struct {
	Build   core.Build
	Summary record.Build
	// Sets are those of the scheduled layers, the longest in all first.
	Sets []Set
	// LowestW and HighestW bound the nominal powers above zero, in all layers.
	LowestW, HighestW float64

	reader   scanpath.Reader
	machine  pipeline.Machine
	spacings spacings
	// prints and scannedS are by layer, from 1. scannedS sums the scheduled layers' times.
	prints, scannedS []float64
	warnings         []string
	// untimed is set if some marks have no timing, and undelayed if some have a jump speed and no more.
	untimed, undelayed bool
}

// Take reads every layer. Those above last count toward the parameter sets only,
// so that part of a build gets the same powers as the whole.
func Take(ctx context.Context, reader scanpath.Reader, machine pipeline.Machine, first, last int, progress func(layer int)) (*Survey, error) {
	s := &Survey{reader: reader, machine: machine, prints: []float64{0}, scannedS: []float64{0}, LowestW: math.Inf(1)}
	s.Build = core.Build{Layers: reader.Layers(), FirstLayer: first, LastLayer: last}
	t := newTally()
	for number := 1; number <= reader.Layers(); number++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		layer, err := reader.Layer(number)
		if err != nil && number <= last {
			return nil, err
		} else if err != nil {
			s.warnings = append(s.warnings, fmt.Sprintf("a run of the whole build would fail at layer %d: %v", number, err))
			break
		}
		s.take(layer, t)
		progress(number)
	}
	s.conclude(t)
	return s, nil
}

func (s *Survey) take(layer *core.Layer, t *tally) {
	scheduled := layer.Number >= s.Build.FirstLayer && layer.Number <= s.Build.LastLayer
	if layer.Number <= s.Build.LastLayer {
		s.prints = append(s.prints, fingerprint(layer))
		s.Build.HeightMM = layer.HeightMM
		t.addShape(layer)
	}
	s.fillStyles(layer, func(_ family, measuredMM float64) float64 { return measuredMM })
	s.fillTimes(layer)
	t.addSets(layer, scheduled)
	for i := range layer.Marks {
		m := &layer.Marks[i]
		if m.PowerW > 0 {
			s.LowestW, s.HighestW = min(s.LowestW, m.PowerW), max(s.HighestW, m.PowerW)
		}
		if scheduled {
			s.count(m, t)
		}
	}
	s.scannedS = append(s.scannedS, s.Summary.ScanningS)
}

func (s *Survey) count(m *core.Mark, t *tally) {
	b, lengthMM := &s.Summary, m.LengthMM()
	b.Marks++
	b.LengthMM += lengthMM
	b.MarkingS += lengthMM / m.Style.SpeedMMS
	b.ScanningS += lengthMM/m.Style.SpeedMMS + m.PauseS
	t.addNames(m.Style)
	if card := m.Style.Scanner; m.PauseS > 0 {
		s.untimed = s.untimed || card.JumpSpeedMMS == 0 && card.Skywriting == 0
		// A long jump needs no delay.
		s.undelayed = s.undelayed || card.JumpSpeedMMS > 0 && card == core.Scanner{JumpSpeedMMS: card.JumpSpeedMMS} && m.PauseS < defaultTurnaroundS/2
	}
}

func (s *Survey) conclude(t *tally) {
	s.spacings = newSpacings(t.sets)
	s.Sets, s.Build.HatchMM = s.merge(t)
	b := &s.Build
	b.Bounds, b.FootprintMM2, b.ThicknessMM = t.bounds, t.footprintMM2(), commonest(t.thicknesses)
	if t.firstMarked > 1 {
		s.warnings = append(s.warnings, fmt.Sprintf("the build's first marks are in layer %d, so they lie on powder and not on the plate; check that no supports are missing, as when they are in another file", t.firstMarked))
	}
	slices.Sort(t.tags)
	slices.Sort(t.lasers)
	m := &s.Summary
	m.Format, m.Layers, m.FirstLayer, m.LastLayer = s.reader.Format(), b.Layers, b.FirstLayer, b.LastLayer
	m.ThicknessMM, m.HatchMM, m.HeightMM, m.Tags, m.Lasers = b.ThicknessMM, b.HatchMM, b.HeightMM, t.tags, t.lasers
	m.BoxMM = [4]float64{b.Bounds.Min.X, b.Bounds.Min.Y, b.Bounds.Max.X, b.Bounds.Max.Y}
}

// Layer reads a layer up to the last scheduled one, and fills it in. It is not safe for concurrent use.
func (s *Survey) Layer(number int) (*core.Layer, error) {
	layer, err := s.reader.Layer(number)
	if err != nil {
		return nil, err
	}
	if fingerprint(layer) != s.prints[number] {
		return nil, fmt.Errorf("layer %d of the input changed during the run; run again when the input is written", number)
	}
	s.fillStyles(layer, s.spacings.settle)
	s.fillTimes(layer)
	return layer, nil
}

func fingerprint(layer *core.Layer) float64 {
	sum := layer.ThicknessMM
	for i := range layer.Marks {
		m := &layer.Marks[i]
		sum += m.From.X + 2*m.From.Y + 3*m.To.X + 5*m.To.Y + 7*m.PowerW + 11*m.Style.SpeedMMS
	}
	return sum
}

// ShareDone returns the share of the scanning that is done after a layer.
func (s *Survey) ShareDone(layer int) float64 {
	if s.Summary.ScanningS == 0 {
		return 1
	}
	return s.scannedS[layer] / s.Summary.ScanningS
}

// AssumesTurnaround reports whether some pauses come from neither the input nor the pipeline.
func (s *Survey) AssumesTurnaround() bool { return s.untimed && !s.machine.TurnaroundMS.Given }

// TimingWarnings says what is assumed of the pauses that neither the input nor the pipeline gave.
func (s *Survey) TimingWarnings() []string {
	switch {
	case s.machine.TurnaroundMS.Given:
		return nil
	case s.untimed:
		return []string{"the input has no timing, so the paper's 1.8 ms between lines is assumed; give your scanner's as machine.turnaround_ms; " +
			"OASIS XML gets it as jump delays, but CLI and OVF leave it to the machine, which runs hotter if it turns faster"}
	case s.undelayed:
		return []string{"the input has jumps with no delays and no skywriting, so the laser is taken to turn in no time, which no scanner does; give machine.turnaround_ms"}
	}
	return nil
}

// Warnings returns what the user should know about the input.
func (s *Survey) Warnings() []string { return append(s.reader.Warnings(), s.warnings...) }
