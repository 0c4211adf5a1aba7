// Package setting declares, reads and checks the settings of plugins.
package setting

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Setting is one key that a pipeline may give under a plugin's "config".
type Setting struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
	Unit string `json:"unit,omitempty"`
	Help string `json:"help,omitempty"`
	// Default is the zero Value where it depends on the material.
	Default Value `json:"default"`
	// Words, if there are any, are the texts allowed.
	Words []string `json:"words,omitempty"`
	// Lower and Upper are nil for no bound.
	Lower *Bound `json:"lower,omitempty"`
	Upper *Bound `json:"upper,omitempty"`
	// Fits is empty unless calibration may fit the setting.
	Fits Size `json:"fits,omitempty"`
}

// Bound limits a number or an integer.
type Bound struct {
	Value float64 `json:"value"`
	// Exclusive is set if Value itself is not allowed.
	Exclusive bool `json:"exclusive,omitempty"`
}

// Size is a size of the melt pool that can be measured.
type Size string

// The sizes.
const (
	Width  Size = "width"
	Length Size = "length"
	Depth  Size = "depth"
	// Scale is no size. It marks the one number for a machine, which is fitted
	// alone where the tracks are too few for the other settings.
	Scale Size = "scale"
)

// Validate reports the first mistake in a plugin's declaration of its settings.
func Validate(settings []Setting) error {
	for i, s := range settings {
		err := s.validate()
		if slices.ContainsFunc(settings[:i], func(earlier Setting) bool { return earlier.Name == s.Name }) {
			err = errors.New("it is declared twice")
		}
		if err != nil {
			return fmt.Errorf("setting %q: %w", s.Name, err)
		}
	}
	return nil
}

func (s Setting) validate() error {
	switch {
	case s.Name == "":
		return errors.New("it needs a name")
	case !slices.Contains([]Type{Number, Integer, Boolean, Text}, s.Type):
		return fmt.Errorf("its type is %q, not number, integer, boolean or text", s.Type)
	case len(s.Words) > 0 && s.Type != Text:
		return errors.New("only a text can have words")
	case s.Fits != "" && s.Type != Number:
		return errors.New("only a number can be fitted")
	}
	for _, bound := range []*Bound{s.Lower, s.Upper} {
		if bound != nil && (!isFinite(bound.Value) || s.Type != Number && s.Type != Integer) {
			return errors.New("only a number or an integer can have bounds, and they must be finite")
		}
	}
	if s.Default.Type != "" {
		return s.Holds(s.Default)
	}
	return nil
}

// Holds checks that a plugin's own value has the setting's type, and is finite.
func (s Setting) Holds(v Value) error {
	switch {
	case v.Type == "":
		return errors.New("it has no value and no default")
	case v.Type != s.Type:
		return fmt.Errorf("its value %s is of type %s, not %s", v, v.Type, s.Type)
	case !isFinite(v.Number):
		return fmt.Errorf("its value is %s; it must be finite", v)
	}
	return nil
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
