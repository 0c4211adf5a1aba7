package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// names is what a layer's text needs to know of the layers below.
type names struct {
	// ids and lasers are the numbers of the draft's labels and lasers. lasers is nil while no laser need be named.
	ids, lasers []int
	// standing has the input's commands that are in force when the layer begins.
	standing string
	spotUM   float64
}

// admit is the part of encoding that must be done in order. It leaves in the draft only those commands that change something.
func (w *Writer) admit(d *draft) (n names, err error) {
	heightMM := roundMM(d.heightMM)
	if !(heightMM >= 0 && heightMM <= maxHeightMM) || w.layers > 0 && heightMM-w.highMM < sameHeightMM {
		return n, fmt.Errorf("its height of %g mm is out of range, or not above that of the layer before", d.heightMM)
	}
	if w.layers == 0 {
		w.lowMM, w.ids, w.carried, w.lasers.byName = heightMM, map[string]int{}, map[string]string{}, map[string]int{}
	}
	w.layers, w.highMM, w.spotUM = w.layers+1, heightMM, cmp.Or(w.spotUM, d.spotUM)
	if d.box.holdsAny {
		w.box.include(d.box.Min)
		w.box.include(d.box.Max)
	}
	for _, name := range d.labels {
		if w.ids[name] == 0 {
			w.labels = append(w.labels, name)
			w.ids[name] = len(w.labels)
		}
		n.ids = append(n.ids, w.ids[name])
	}
	n.spotUM, n.standing = w.spotUM, strings.Join(slices.Sorted(maps.Values(w.carried)), "")
	for _, mark := range slices.Sorted(maps.Keys(d.commands)) {
		d.commands[mark] = slices.DeleteFunc(d.commands[mark], w.isNeedless)
	}
	n.lasers = w.lasers.numbers(d.lasers)
	return n, nil
}

// isNeedless takes note of an input's command, and reports whether it can be left out.
func (w *Writer) isNeedless(command string) bool {
	if strings.HasPrefix(command, laserCommand) {
		w.lasers.named = true // the marks say which
		return true
	}
	before := w.carried[subject(command)]
	w.carried[subject(command)] = command
	return before == command
}

// laserNumbers gives lasers the numbers by which CLI+ names them.
type laserNumbers struct {
	byName map[string]int
	// several is set from the first layer with a laser other than 1. named is set if the
	// input names its lasers, since a machine's default need not be laser 1.
	several, named bool
}

// numbers lets a laser whose name is a number keep it, and gives the others the lowest that is free.
func (l *laserNumbers) numbers(lasers []string) []int {
	for _, name := range lasers {
		if n, err := strconv.Atoi(name); err == nil && n >= 0 && n <= maxLaser {
			l.assign(name, n)
		}
	}
	numbers := make([]int, len(lasers))
	for i, name := range lasers {
		l.assign(name, 1)
		numbers[i] = l.byName[name]
		l.several = l.several || numbers[i] != 1
	}
	if !l.several && !l.named {
		return nil
	}
	return numbers
}

func (l *laserNumbers) assign(name string, least int) {
	if _, known := l.byName[name]; known {
		return
	}
	for taken := slices.Collect(maps.Values(l.byName)); slices.Contains(taken, least); {
		least++
	}
	l.byName[name] = least
}
