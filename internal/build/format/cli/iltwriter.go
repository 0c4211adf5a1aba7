package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

const parameterFileName = "modelsection_param.txt"

// member is a CLI file of an archive, with its section of the parameter file.
type member struct {
	// Name and Rank, its place in the order from 1, are those in an ILT input. Without one they are not set.
	Name                           string
	Rank                           int
	PowerW, SpeedMMS, FocusShiftMM float64
	// Others are the section's further lines.
	Others []string

	label label
	// Without an ILT input, a member holds the marks of one tag and class.
	tag, class string
}

// classes end the names of members as Materialise Magics does, and tell other programs their kind.
var classes = map[core.Kind]string{core.Hatch: "s1_vs", core.Track: "s1_vs", core.Contour: "s1_vk", core.Support: "st_sx"}

func memberName(part int, class string) string {
	return fmt.Sprintf("modelsection_%03d_%s.cli", part, class)
}

// memberFor takes from a member's first mark whatever the input, which may have listed none, leaves open.
func memberFor(first *core.Mark, m *member) *member {
	if m == nil {
		class := classes[scancard.Kind(first.Style.Kind)]
		m = &member{FocusShiftMM: first.Style.FocusShiftMM, label: memberLabel(memberName(1, class)), tag: first.Style.Tag, class: class}
	}
	m.PowerW, m.SpeedMMS = cmp.Or(m.PowerW, first.PowerW), cmp.Or(m.SpeedMMS, first.Style.SpeedMMS)
	return m
}

// place returns the index of a member's sheet, which is at from or after it. Members are scanned in one order in every
// layer, so where a layer comes back to a tag and class, or takes them in another order, they get a further member.
func (w *Writer) place(m *member, from int) (int, error) {
	at := from
	for i := from; i < len(w.sheets); i++ {
		switch known := w.sheets[i].member; {
		case known.Rank == m.Rank && known.tag == m.tag && known.class == m.class:
			return i, nil
		case known.Rank < m.Rank:
			at = i + 1
		}
	}
	if len(w.sheets) == maxMembers {
		return 0, fmt.Errorf("to keep the order of its vectors would take more than the limit of %d members; use the cli exporter", maxMembers)
	}
	w.sheets = slices.Insert(w.sheets, at, newSheet(m))
	return at, nil
}

// finishArchive gives the first member every layer, so that none is lost for being empty.
func (w *Writer) finishArchive(create func(name string) (io.Writer, error)) error {
	if len(w.sheets) == 0 {
		w.sheets = []*sheet{newSheet(memberFor(&core.Mark{Style: &core.Style{Kind: core.Hatch}}, nil))}
	}
	var sections strings.Builder
	for i, name := range w.memberNames() {
		s, from, to := w.sheets[i], 0, len(w.heightsMM)
		if i > 0 {
			from, to = s.chunks[0].layer, s.chunks[len(s.chunks)-1].layer+1
		}
		out, err := create(name)
		if err == nil {
			err = w.assemble(out, s, from, to)
		}
		if err != nil {
			return err
		}
		sections.WriteString(s.member.section(name))
	}
	// The known files have their µ in Latin-1. Any other letter beyond ASCII needs UTF-8.
	parameters := "; Build Parameter File\r\n\r\n" + sections.String()
	if isASCIIButForMicro(parameters) {
		parameters = strings.ReplaceAll(parameters, "µ", "\xb5")
	}
	out, err := create(parameterFileName)
	if err == nil {
		_, err = io.WriteString(out, parameters)
	}
	return err
}

// memberNames gives the members of a tag one part number, as far as their classes differ.
func (w *Writer) memberNames() []string {
	names, taken := make([]string, len(w.sheets)), map[string]bool{}
	for i, s := range w.sheets {
		names[i] = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) || r == '\\' {
				return '_'
			}
			return r
		}, s.member.Name)
		taken[memberKey(names[i])] = true
	}
	parts, last := map[string]int{}, 0
	for i, s := range w.sheets {
		if m := s.member; m.Name == "" {
			for parts[m.tag] == 0 || taken[memberName(parts[m.tag], m.class)] {
				last++
				parts[m.tag] = last
			}
			names[i] = memberName(parts[m.tag], m.class)
			taken[names[i]] = true
		}
	}
	return names
}

// section begins with the five lines that the reader of the OpenVectorFormat tools takes, in the units that it insists on.
func (m *member) section(name string) string {
	lines := []string{
		"[" + name + "]", fmt.Sprintf("LaserSpeed = %s mm/s", appendNumber(nil, m.SpeedMMS)),
		fmt.Sprintf("LaserPower = %s watt", appendNumber(nil, m.PowerW)), fmt.Sprintf("FocusShift = %s mm", appendNumber(nil, m.FocusShiftMM)),
	}
	others := slices.Clone(m.Others)
	for _, line := range []string{pointDistance, exposureTime} {
		if i := slices.IndexFunc(others, func(other string) bool { return setsKey(other, line) }); i >= 0 {
			line = others[i]
			others = slices.Delete(others, i, i+1)
		}
		lines = append(lines, line)
	}
	return strings.Join(append(lines, others...), "\r\n") + "\r\n\r\n"
}
