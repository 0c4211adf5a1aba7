package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// laserNumbers gives lasers the numbers by which CLI+ names them.
type laserNumbers struct {
	byName map[string]int
	// named is set from the first laser that is not number 1.
	named bool
}

func (l *laserNumbers) number(name string) int {
	name = cmp.Or(name, "1")
	if n := l.byName[name]; n > 0 {
		return n
	}
	if l.byName == nil {
		l.byName = map[string]int{}
	}
	n, err := strconv.Atoi(name)
	if err != nil || n < 1 || n > 1000 {
		n = 1
	}
	for taken := slices.Collect(maps.Values(l.byName)); slices.Contains(taken, n); {
		n++
	}
	l.byName[name], l.named = n, l.named || n != 1
	return n
}

func (l *laserNumbers) warnings() []string {
	var warnings, renamed []string
	if l.named {
		warnings = append(warnings, "CLI has one laser: each record's laser is written as $$PARAM/laser_index, which not every machine reads, and lasers that scanned at the same time now scan in turn")
	}
	for _, name := range slices.Sorted(maps.Keys(l.byName)) {
		if n := l.byName[name]; name != strconv.Itoa(n) {
			renamed = append(renamed, fmt.Sprintf("%.40q is %d", name, n))
		}
	}
	if len(renamed) > 0 {
		warnings = append(warnings, "CLI+ knows lasers by number, so "+strings.Join(renamed, ", "))
	}
	return warnings
}

// losses notes what a schedule holds and the format does not.
type losses struct {
	warnings scanpath.Warnings
	// breaks counts the places where the laser stayed on, and a record now ends.
	breaks     int
	firstBreak string
	spotUM     float64
}

func (l *losses) add(req core.WriteRequest) {
	var last *core.Style
	for i := range req.Layer.Marks {
		m, pieces := &req.Layer.Marks[i], req.Pieces[i]
		if m.Style != last {
			l.addStyle(req.Layer, i)
		}
		if m.WaitS > 0 {
			l.note("wait", "CLI has no pause, so each wait is a slow line at 0 W over the start of the next one; check that the machine keeps the laser off and accepts the speed", req.Layer, i)
		}
		breaks := len(pieces) - 1
		if m.Joined && i > 0 && (pieces[0].PowerW != req.Pieces[i-1][len(req.Pieces[i-1])-1].PowerW || !shareRecord(m.Style, last)) {
			breaks++
		}
		if breaks > 0 && l.breaks == 0 {
			l.firstBreak = fmt.Sprintf("layer %d, line %d", req.Layer.Number, i+1)
		}
		l.breaks, last = l.breaks+breaks, m.Style
	}
}

func (l *losses) addStyle(layer *core.Layer, mark int) {
	s := layer.Marks[mark].Style
	if len(s.Followers) > 0 {
		l.note("followers", "CLI has no lasers that follow another, so those are left out, though the powers were chosen with their heat; use the xml exporter for this build", layer, mark)
	}
	if s.Wobble != (core.Wobble{}) {
		l.note("wobble", "CLI has no wobble, so it is left out", layer, mark)
	}
	if s.Scanner.Skywriting != 0 {
		l.note("skywriting", "CLI has no skywriting, so set it on the machine", layer, mark)
	}
	if layer.Source.Format == sourceFormat {
		return // the input's own commands are repeated
	}
	if s.Scanner != (core.Scanner{Skywriting: s.Scanner.Skywriting}) {
		l.note("delays", "CLI has no jump speeds or scanner delays, so set them on the machine", layer, mark)
	}
	if l.spotUM = cmp.Or(l.spotUM, s.SpotUM); s.SpotUM != 0 && s.SpotUM != l.spotUM {
		l.note("spot", "the build uses several spot sizes, and CLI has none, so all lines get the machine's", layer, mark)
	}
}

func (l *losses) note(matter, message string, layer *core.Layer, mark int) {
	l.warnings.Add(matter, "%s (first at layer %d, line %d)", message, layer.Number, mark+1)
}

func (l *losses) list() []string {
	if l.breaks == 0 {
		return l.warnings.List()
	}
	return append(l.warnings.List(), fmt.Sprintf(
		"a CLI record has one power and speed, so lines and polylines were cut where those change (cuts: %d, the first at %s); the machine may switch the laser off or add its delays at each cut, which the simulation leaves out",
		l.breaks, l.firstBreak))
}
