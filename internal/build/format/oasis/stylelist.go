package oasis

import (
	"strconv"
)

// styleList adds styles to a source: copies of its own, with another power.
type styleList struct {
	text []byte
	// families groups the styles that are written alike but for ID and power.
	families map[*style]family
	taken    takenIDs
	lastID   int
	// additions go after the source's last style.
	additions edit
}

// family gives the ID, as written, of its member with each power.
type family map[float64][]byte

func newStyleList(doc *document) *styleList {
	l := &styleList{text: doc.text, families: map[*style]family{}, taken: takenIDs{}}
	byText := map[string]family{}
	var rest []byte
	for _, s := range doc.styles {
		l.taken.add(s.id)
		if s.whole.To > l.additions.To {
			l.additions.span = span{From: s.whole.To, To: s.whole.To}
		}
		if s.leader == nil {
			continue
		}
		rest = apply(rest[:0], doc.text, s.whole, []edit{{span: s.idAt}, {span: s.leader.powerAt, with: []byte{0}}})
		members := byText[string(rest)]
		if members == nil {
			members = family{}
			byText[string(rest)] = members
		}
		if members[s.leader.PowerW] == nil {
			members[s.leader.PowerW] = s.idAt.Of(doc.text)
		}
		l.families[s] = members
	}
	return l
}

// withPower returns the ID of a style like s, whose leading laser has the given power.
func (l *styleList) withPower(s *style, powerW float64) []byte {
	if powerW == s.leader.PowerW {
		return s.idAt.Of(l.text)
	}
	members := l.families[s]
	if id := members[powerW]; id != nil {
		return id
	}
	id := []byte(strconv.Itoa(l.newID()))
	members[powerW] = id
	l.additions.with = append(l.additions.with, indentAt(l.text, s.whole.From)...)
	l.additions.with = apply(l.additions.with, l.text, s.whole, []edit{
		{span: s.idAt, with: id},
		{span: s.leader.powerAt, with: appendDecimal(nil, powerW)},
	})
	return id
}

func (l *styleList) newID() int {
	l.lastID = l.taken.take(l.lastID + 1)
	return l.lastID
}

// takenIDs holds IDs by value, since a machine may read "07" as 7.
type takenIDs map[float64]bool

func idsOf(ids []string) takenIDs {
	taken := takenIDs{}
	for _, id := range ids {
		taken.add(id)
	}
	return taken
}

func (t takenIDs) add(id string) {
	if value, err := strconv.ParseFloat(id, 64); err == nil {
		t[value] = true
	}
}

// take returns the lowest ID that is free, from a given one on.
func (t takenIDs) take(from int) int {
	for t[float64(from)] {
		from++
	}
	t[float64(from)] = true
	return from
}
