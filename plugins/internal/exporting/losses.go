package exporting

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// loss is a way in which a file can differ from what was simulated.
type loss int

const (
	shorter loss = iota
	waitLost
	longer
	interrupted
	delayedAtCut
	notTogether
	notInTurn
	followersLost
	wobbleLost
	focusLost
	skywritingLost
	lossKinds
)

// Every scanner settles after a jump and at a corner, which a simulation of an input without delays leaves out.
// So only what a pause grows beyond settlingS counts as harm. A cut that may switch the laser off counts as that long.
const settlingS = 200e-6

const (
	// harmfulShare of the scanning time makes a loss of time a warning. Tb's rise changes by about half as much.
	harmfulShare = 0.1
	// harmlessFocusMM widens a spot of 70 µm by under 5%.
	harmlessFocusMM = 1
)

const fewerCuts = "raise control.min_piece_mm, control.power_step_w or control.max_piece_mm for fewer cuts"

// lossMessages take the format's name, and then how often and where. A loss without a remedy is always a note.
var lossMessages = [lossKinds]struct{ fact, remedy string }{
	shorter: {fact: "%s leaves part of the time between vectors to the machine (%s), " +
		"so the powers rely on machine.turnaround_ms being what your scanner takes"},
	waitLost: {"%s lacks part of the input's waits (%s)", "set them on the machine, or export in the input's format"},
	longer: {"%s takes longer between vectors than was simulated (%s)",
		"give the exporter your machine's jump speed and delays, and a machine.turnaround_ms that includes them"},
	interrupted:  {"in %s the laser may switch off, or make a skywriting move, where the power changes within a vector (%s)", fewerCuts},
	delayedAtCut: {"in %s a change of power within a vector costs a polygon delay, which was not simulated (%s)", fewerCuts},
	notTogether:  {fact: "lasers were simulated scanning at the same time, and %s leaves that to the machine (%s)"},
	notInTurn: {"in %s lasers scan at the same time, but they were simulated one after another (%s)",
		"set machine.lasers to together"},
	followersLost: {"%s leaves out the lasers that follow another, though the powers rely on their heat (%s)",
		"use the xml exporter for this build"},
	wobbleLost:     {"%s does not hold the input's wobble (%s)", "set it on the machine"},
	focusLost:      {"%s does not hold the input's focus shift (%s)", "set it on the machine"},
	skywritingLost: {fact: "%s does not hold the input's skywriting, so the machine's own setting decides (%s)"},
}

type place struct{ layer, vector int }

func (p place) String() string { return fmt.Sprintf("layer %d, vector %d", p.layer, p.vector) }

// tally adds up one kind of loss. Its times are zero if the loss is not one of time.
type tally struct {
	count          int
	totalS, worstS float64
	// harmS is the part of the time that bears on the print. harmful is set by a loss that does so in any amount.
	harmS   float64
	harmful bool
	// at is the first place that is as bad as any.
	at place
}

func (t *tally) add(other tally) {
	if t.count == 0 || other.worstS > t.worstS+1e-9 {
		t.worstS, t.at = other.worstS, other.at
	}
	t.count, t.totalS = t.count+other.count, t.totalS+other.totalS
	t.harmS, t.harmful = t.harmS+other.harmS, t.harmful || other.harmful
}

// laserPair is a laser's name in the simulation, and as it is read back.
type laserPair struct{ simulated, read string }

// losses are those of a layer, or of all layers so far.
type losses struct {
	tallies   [lossKinds]tally
	lasers    []laserPair
	scanningS float64
}

// addTime adds a loss that is a warning only if it comes to much.
func (l *losses) addTime(kind loss, at place, timeS, harmS float64) {
	l.tallies[kind].add(tally{count: 1, totalS: timeS, worstS: timeS, harmS: harmS, at: at})
}

func (l *losses) add(kind loss, at place, harmful bool) {
	l.tallies[kind].add(tally{count: 1, harmful: harmful, at: at})
}

// merge adds a layer's losses. A laser may get another name, but two must not become one, nor one two.
func (l *losses) merge(format Format, layer *losses) error {
	for kind := range l.tallies {
		l.tallies[kind].add(layer.tallies[kind])
	}
	l.scanningS += layer.scanningS
	for _, pair := range layer.lasers {
		if slices.Contains(l.lasers, pair) {
			continue
		}
		for _, known := range l.lasers {
			if known.simulated == pair.simulated || known.read == pair.read && !format.OneLaser {
				return fmt.Errorf("%s would mix up the lasers: %.40q reads back as %.40q, and %.40q as %.40q",
					format.Name, known.simulated, known.read, pair.simulated, pair.read)
			}
		}
		l.lasers = append(l.lasers, pair)
	}
	return nil
}

// tell adds the losses to what the writer has said.
func (l *losses) tell(format Format, said core.ExportResult) core.ExportResult {
	for kind, t := range l.tallies {
		if t.count == 0 {
			continue
		}
		message := lossMessages[kind]
		fact := fmt.Sprintf(message.fact, format.Name, l.extent(loss(kind)))
		switch {
		case t.harmful || t.harmS > harmfulShare*l.scanningS:
			said.Warnings = append(said.Warnings, fact+"; "+message.remedy)
		case loss(kind) == shorter && format.Untimed != "":
			said.Notes = append(said.Notes, fact+"; "+format.Untimed)
		default:
			said.Notes = append(said.Notes, fact)
		}
	}
	var renamed []string
	for _, pair := range l.lasers {
		if called := "laser " + pair.read; pair.read != pair.simulated {
			if format.Laser != nil {
				called = format.Laser(pair.read)
			}
			renamed = append(renamed, fmt.Sprintf("laser %.40q is %s", pair.simulated, called))
		}
	}
	if len(renamed) > 0 {
		said.Notes = append(said.Notes, fmt.Sprintf("in %s %s", format.Name, strings.Join(renamed, ", and ")))
	}
	return said
}

// extent says how often a loss was met, and where.
func (l *losses) extent(kind loss) string {
	t := l.tallies[kind]
	times := fmt.Sprintf("%d times", t.count)
	if t.count == 1 {
		times = "once"
	}
	switch {
	case t.totalS > 0:
		return fmt.Sprintf("%s, %s in all, beside %s of scanning; the most is %s, at %v",
			times, duration(t.totalS), duration(l.scanningS), duration(t.worstS), t.at)
	case kind == interrupted:
		return fmt.Sprintf("%s, first at %v", times, t.at)
	}
	return fmt.Sprintf("first at %v", t.at)
}

func duration(s float64) string {
	switch {
	case s >= 100:
		return fmt.Sprintf("%.0f s", s)
	case s >= 0.9995:
		return fmt.Sprintf("%.3g s", s)
	}
	return fmt.Sprintf("%.3g ms", s*1000)
}
