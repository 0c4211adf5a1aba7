package exporting

import (
	"fmt"
	"slices"
	"strings"
)

// loss is a way in which a file can differ from what was simulated.
type loss int

const (
	shorter loss = iota
	untimed
	skywritingUntimed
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

const fewerCuts = "for fewer cuts, raise control.min_piece_mm, control.power_step_w and any control.max_piece_mm"

// lossMessages take the format's name, and then how often and where.
var lossMessages = [lossKinds]string{
	shorter: "%s has shorter pauses between vectors than were simulated (%s); the part will run hotter than planned, " +
		"unless your scanner adds that time by itself; check that machine.turnaround_ms is what it takes",
	untimed: "%s does not hold the simulated pauses between vectors (%s); the machine's own jump speed and delays decide them, " +
		"so check that machine.turnaround_ms is what your scanner takes: a faster one runs hotter than planned",
	skywritingUntimed: "%s does not say how long a skywriting move takes, so it lacks part of the simulated pauses (%s); " +
		"check that machine.turnaround_ms is what your scanner takes: a faster one runs hotter than planned",
	longer: "%s has longer pauses between vectors than were simulated, because of the scanner's jump speed and delays (%s); " +
		"check that those in the exporter's settings are your machine's",
	interrupted: "in %s the laser may switch off, or make a skywriting move, within a vector or polyline that was simulated as unbroken (%s); " +
		"this happens where the power changes; " + fewerCuts,
	delayedAtCut:   "in %s each change of power within a vector costs a polygon delay with the laser on, which was not simulated (%s); " + fewerCuts,
	notTogether:    "lasers were simulated scanning at the same time, and %s does not say that they do (%s); check that the machine runs them so, or set machine.lasers to in_turn",
	notInTurn:      "in %s lasers scan at the same time, but they were simulated one after another (%s); set machine.lasers to together",
	followersLost:  "%s cannot have one laser follow another, so the following lasers are left out, though the powers were chosen with their heat (%s); use the xml exporter for this build",
	wobbleLost:     "%s does not hold the input's wobble (%s); set it on the machine",
	focusLost:      "%s does not hold the input's focus shift (%s); set it on the machine",
	skywritingLost: "%s does not hold the input's skywriting (%s); set it on the machine",
}

// Every scanner settles after a jump and at a corner, which a simulation of an input without delays leaves out. That is
// not worth a warning while no pause grows by more than the first of these, and the scanning by no more than the second.
const (
	settlingS     = 200e-6
	settlingShare = 0.005
)

type place struct{ layer, vector int }

func (p place) String() string { return fmt.Sprintf("layer %d, vector %d", p.layer, p.vector) }

// tally adds up one kind of loss. Its times are zero if the loss is not one of time.
type tally struct {
	count          int
	totalS, worstS float64
	// at is the first place that is as bad as any.
	at place
}

func (t *tally) add(other tally) {
	if t.count == 0 || other.worstS > t.worstS+1e-9 {
		t.worstS, t.at = other.worstS, other.at
	}
	t.count, t.totalS = t.count+other.count, t.totalS+other.totalS
}

// laserPair is a laser's name in the simulation, and as it is read back.
type laserPair struct{ simulated, read string }

// losses are those of a layer, or of all layers so far.
type losses struct {
	tallies   [lossKinds]tally
	lasers    []laserPair
	scanningS float64
}

func (l *losses) add(kind loss, at place, timeS float64) {
	l.tallies[kind].add(tally{count: 1, totalS: timeS, worstS: timeS, at: at})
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
				return fmt.Errorf("%s would mix up the lasers: %.40q reads back as %.40q, and %.40q as %.40q", format.Name, known.simulated, known.read, pair.simulated, pair.read)
			}
		}
		l.lasers = append(l.lasers, pair)
	}
	return nil
}

func (l *losses) warnings(format Format) (warnings []string) {
	for kind, t := range l.tallies {
		if t.count > 0 && (loss(kind) != longer || t.worstS > settlingS || t.totalS > settlingShare*l.scanningS) {
			warning := fmt.Sprintf(lossMessages[kind], format.Name, l.extent(loss(kind)))
			if loss(kind) == untimed && format.Untimed != "" {
				warning += "; " + format.Untimed
			}
			warnings = append(warnings, warning)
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
		warnings = append(warnings, fmt.Sprintf("in %s %s; check that against the machine", format.Name, strings.Join(renamed, ", and ")))
	}
	return warnings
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
		return fmt.Sprintf("%s, %s in all, beside %s of scanning; the most is %s, at %v", times, duration(t.totalS), duration(l.scanningS), duration(t.worstS), t.at)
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
