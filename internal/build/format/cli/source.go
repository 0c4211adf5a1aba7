package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// sourceFormat names a layer's source. It has a line "INDEX COMMAND" for each carried command that takes effect
// at the mark with that index, and a line "INDEX {...}" with the member of an ILT archive that begins there.
const sourceFormat = "cli-parameters"

// source is by the index of the mark.
type source struct {
	commands map[int][]string
	members  map[int]*member
}

func sourceOf(layer *core.Layer) (source, error) {
	s := source{commands: map[int][]string{}, members: map[int]*member{}}
	if layer.Source.Format != sourceFormat {
		return s, nil
	}
	for line := range strings.Lines(string(layer.Source.Data)) {
		digits, rest, _ := strings.Cut(line, " ")
		mark, err := strconv.Atoi(digits)
		if err != nil || mark < 0 || mark >= len(layer.Marks) || !strings.HasSuffix(rest, "\n") {
			return s, fmt.Errorf("the parameter %.60q of its source belongs to none of its vectors", line)
		}
		if rest[0] != '{' {
			s.commands[mark] = append(s.commands[mark], rest)
			continue
		}
		m := &member{}
		if err := json.Unmarshal([]byte(rest), m); err != nil {
			return s, fmt.Errorf("its source is damaged: %w", err)
		}
		m.label, s.members[mark] = memberLabel(m.Name), m
	}
	return s, nil
}

// drafts divides the marks. An archive gets the input's members, or else one for each run of a tag and a kind.
func (s source) drafts(marks []core.Mark, archive bool) (all []*draft) {
	if !archive {
		return []*draft{{end: len(marks), commands: s.commands}}
	}
	inForce := map[string]string{}
	for i := range marks {
		m, listed := &marks[i], s.members[i]
		if listed != nil {
			clear(inForce)
		}
		for _, command := range s.commands[i] {
			inForce[subject(command)] = command
		}
		changes := i > 0 && (m.Style.Tag != marks[i-1].Style.Tag || m.Style.Kind != marks[i-1].Style.Kind)
		if i == 0 || listed != nil || changes && len(s.members) == 0 {
			all = append(all, &draft{member: memberFor(m, listed), commands: map[int][]string{i: slices.Sorted(maps.Values(inForce))}})
		} else if commands := s.commands[i]; commands != nil {
			all[len(all)-1].commands[i] = commands
		}
		all[len(all)-1].end = i + 1
	}
	return all
}
