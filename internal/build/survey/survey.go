// Package survey reads through a build once, to learn what no single layer shows,
// and then gives its layers with spot, hatch spacing, timing and each vector's thickness filled in.
package survey

import (
	"fmt"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// Survey is a build that has been read through. Its methods are safe for concurrent use.
type Survey struct {
	Build   core.Build
	Summary record.Build
	// Contents is for the exporters.
	Contents core.Contents
	// Sets are those of the scheduled layers, the longest in all first.
	Sets []Set
	// LowestW and HighestW bound the nominal powers above zero, in all layers.
	LowestW, HighestW float64
	// OneClock is set if some layer up to the last scheduled one has lasers on one clock.
	OneClock bool
	// FloatingLayer is the lowest layer in which a body begins on powder, or zero.
	FloatingLayer int
	// Overhangs has, for each layer that stands well out from all beneath it, a place where it does.
	Overhangs map[int]core.Point

	reader scanpath.Reader
	// reading guards a reader that is not concurrent.
	reading              sync.Mutex
	machine              pipeline.Machine
	inTurn, lasersStated bool
	spacings             spacings
	// prints and scannedS are by layer, from 1. scannedS sums the scheduled layers' times.
	prints, scannedS []float64
	// topsMM has the height of each layer that could be read, after the plate's zero.
	topsMM []float64
	// plate is the layer whose top is the plate's: 1 for a bare plate, and otherwise 0.
	plate int
	// skips has, by layer, the marks that melt unscanned layers.
	skips           map[int][]skip
	warnings, notes []string
	doubts          doubts
}

// Layer reads a layer up to the last scheduled one, and fills it in.
func (s *Survey) Layer(number int) (*core.Layer, error) {
	layer, err := s.read(number)
	if err != nil {
		return nil, err
	}
	if fingerprint(layer) != s.prints[number] {
		return nil, fmt.Errorf("layer %d of the input changed during the run; run again when the input is written", number)
	}
	s.fillStyles(layer, s.spacings.settle)
	s.fillTimes(layer)
	s.fillThickness(layer, s.skips[number])
	return layer, nil
}

func (s *Survey) read(number int) (*core.Layer, error) {
	if !scanpath.IsConcurrent(s.reader) {
		s.reading.Lock()
		defer s.reading.Unlock()
	}
	return s.reader.Layer(number)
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
func (s *Survey) AssumesTurnaround() bool { return s.doubts.untimed && !s.machine.TurnaroundMS.Given }

// TimingWarnings says what is assumed of the times that neither the input nor the pipeline gave.
func (s *Survey) TimingWarnings() (warnings []string) {
	switch {
	case s.machine.TurnaroundMS.Given:
	case s.doubts.untimed:
		warnings = append(warnings, "the input has no timing, so the paper's 1.8 ms between vectors is assumed; "+
			"give your scanner's as machine.turnaround_ms")
	case s.doubts.undelayed:
		warnings = append(warnings, "the input has jumps with no delays and no skywriting, so the laser is taken to turn in no time; "+
			"give your scanner's time as machine.turnaround_ms")
	}
	return append(warnings, s.laserWarnings()...)
}

// Warnings returns what the user should know about the input.
func (s *Survey) Warnings() []string { return slices.Clone(s.warnings) }

// Notes returns what is worth recording about the input, but calls for no action.
func (s *Survey) Notes() []string { return slices.Clone(s.notes) }
