package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// sheet is a CLI file that is being written: the only one, or a member of an archive.
type sheet struct {
	member *member
	// labels are in the order of their ids, which count from 1.
	labels scancard.Names
	// carried has the last command written on each subject.
	carried map[string]string
	box     core.Box
	// chunks belong to append, and the rest to a layer's turn.
	chunks []chunk
}

// chunk is where a layer's records lie in the spool. layer is an index into the heights.
type chunk struct {
	layer        int
	offset, size int64
}

func newSheet(m *member) *sheet {
	return &sheet{member: m, box: bounds.None(), carried: map[string]string{}}
}

// admit is the part of encoding that must be done in order.
func (w *Writer) admit(heightMM float64, drafts []*draft) (err error) {
	below := len(w.heightsMM) - 1
	if !(heightMM >= 0 && heightMM <= maxHeightMM) || below >= 0 && heightMM-w.heightsMM[below] < sameHeightMM {
		return fmt.Errorf("its height of %g mm is out of range, or not above that of the layer before", heightMM)
	}
	w.heightsMM = append(w.heightsMM, heightMM)
	at := -1
	for _, d := range drafts {
		at++
		if d.member != nil {
			if at, err = w.place(d.member, at); err != nil {
				return err
			}
		}
		w.spotUM = cmp.Or(w.spotUM, d.spotUM)
		w.sheets[at].admit(d, &w.lasers)
	}
	return nil
}

// admit leaves in the draft only those commands that change something.
func (s *sheet) admit(d *draft, lasers *laserNumbers) {
	s.box = bounds.Union(s.box, d.box)
	for _, name := range d.labels.All {
		d.ids = append(d.ids, 1+s.labels.Index(name))
	}
	d.sheet, d.standing = s, strings.Join(slices.Sorted(maps.Values(s.carried)), "")
	for _, mark := range slices.Sorted(maps.Keys(d.commands)) {
		d.commands[mark] = slices.DeleteFunc(d.commands[mark], func(command string) bool {
			if strings.HasPrefix(command, laserCommand) {
				lasers.named = true // the marks say which
				return true
			}
			before := s.carried[subject(command)]
			s.carried[subject(command)] = command
			return before == command
		})
	}
	d.laserNumbers = lasers.numbers(d.lasers.All)
}

// laserNumbers gives lasers the numbers by which CLI+ names them.
type laserNumbers struct {
	byName scancard.Lasers
	// several is set from the first layer with a laser other than 1. named is set if the
	// input names its lasers, since a machine's default need not be laser 1.
	several, named bool
}

// numbers lets a laser whose name is a number keep it, and gives the others the lowest that is free.
func (l *laserNumbers) numbers(lasers []string) []int {
	for _, name := range lasers {
		if n, err := strconv.Atoi(name); err == nil && n >= 0 && n <= maxLaser {
			l.byName.Number(name, n)
		}
	}
	numbers := make([]int, len(lasers))
	for i, name := range lasers {
		numbers[i] = l.byName.Number(name, 1)
		l.several = l.several || numbers[i] != 1
	}
	if !l.several && !l.named {
		return nil
	}
	return numbers
}
