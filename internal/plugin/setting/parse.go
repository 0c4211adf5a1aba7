package setting

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

// Problem is a mistake in one of the user's settings.
type Problem struct {
	Key string
	// Message gives cause and remedy, and does not repeat the key.
	Message string
}

// Problems is an error that holds every mistake, in the order of the keys.
type Problems []Problem

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = problem.Key + ": " + problem.Message
	}
	return strings.Join(lines, "\n")
}

// Parse reads the user's settings from the text of their YAML scalars. Its error is a Problems.
func Parse(settings []Setting, raw map[string]string) (Values, error) {
	names := make([]string, len(settings))
	for i, s := range settings {
		names[i] = s.Name
	}
	values := Values{}
	var problems Problems
	for _, key := range slices.Sorted(maps.Keys(raw)) {
		var err error
		switch i := slices.Index(names, key); {
		case i >= 0:
			values[key], err = settings[i].Parse(raw[key])
		case len(names) == 0:
			err = errors.New("the plugin has no such setting; it takes none")
		default:
			err = fmt.Errorf("the plugin has no such setting; %s", suggest.Instead(key, names))
		}
		if err != nil {
			problems = append(problems, Problem{Key: key, Message: err.Error()})
		}
	}
	if problems != nil {
		return nil, problems
	}
	return values, nil
}

// Parse reads one value, and checks it against the setting's words or bounds.
func (s Setting) Parse(text string) (Value, error) {
	switch s.Type {
	case Number, Integer:
		return s.parseNumber(strings.TrimSpace(text))
	case Boolean:
		return parseBoolean(text)
	default:
		return s.parseText(text)
	}
}

func (s Setting) parseNumber(written string) (Value, error) {
	x, err := text.ParseNumber(written)
	if err != nil {
		return Value{}, err
	}
	v := Value{Type: Number, Number: x}
	if s.Type == Integer {
		const firstInexact = 1 << 53
		if x != math.Trunc(x) || math.Abs(x) >= firstInexact {
			return Value{}, fmt.Errorf("%s is not a whole number of at most 15 digits", written)
		}
		v = Value{Type: Integer, Integer: int64(x)}
	}
	// A default may stand outside the bounds for "choose for me", and a run's record must read back.
	if v == s.Default {
		return v, nil
	}
	return v, s.checkBounds(x)
}

func (s Setting) checkBounds(x float64) error {
	refuse := func(need string, bound *Bound) error {
		return fmt.Errorf("%s is out of range; it must be %s %s", formatNumber(x), need, strings.TrimSpace(formatNumber(bound.Value)+" "+s.Unit))
	}
	switch lower, upper := s.Lower, s.Upper; {
	case lower != nil && lower.Exclusive && x <= lower.Value:
		return refuse("above", lower)
	case lower != nil && x < lower.Value:
		return refuse("at least", lower)
	case upper != nil && upper.Exclusive && x >= upper.Value:
		return refuse("below", upper)
	case upper != nil && x > upper.Value:
		return refuse("at most", upper)
	}
	return nil
}

func parseBoolean(text string) (Value, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on":
		return Value{Type: Boolean, Boolean: true}, nil
	case "false", "no", "off":
		return Value{Type: Boolean}, nil
	}
	return Value{}, fmt.Errorf("%q is neither true nor false", text)
}

func (s Setting) parseText(text string) (Value, error) {
	v := Value{Type: Text, Text: text}
	if len(s.Words) == 0 || v == s.Default || slices.Contains(s.Words, text) {
		return v, nil
	}
	for _, word := range s.Words {
		if strings.EqualFold(word, strings.TrimSpace(text)) {
			return Value{Type: Text, Text: word}, nil
		}
	}
	return Value{}, fmt.Errorf("%q is not allowed; %s", text, suggest.Instead(text, s.Words))
}
