package pipeline

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/text"
)

// custom is a value with a notation of its own.
type custom interface {
	// parse is given the bounds of the key's numbers.
	parse(written string, number setting.Setting) error
	// schema is given the schema of those numbers.
	schema(number *schema) *schema
}

// Auto is a number, or the word "auto", which is the zero value.
type Auto struct {
	Given bool
	Value float64
}

func (a *Auto) parse(written string, number setting.Setting) error {
	if isAuto(written) {
		*a = Auto{}
		return nil
	}
	if _, err := text.ParseNumber(written); err != nil {
		return fmt.Errorf("%w, or write auto", err)
	}
	v, err := number.Parse(written)
	*a = Auto{Given: true, Value: v.Number}
	return err
}

func isAuto(written string) bool { return strings.EqualFold(strings.TrimSpace(written), "auto") }

func (*Auto) schema(number *schema) *schema {
	return &schema{AnyOf: []*schema{number, {Enum: []string{"auto"}}}}
}

// MarshalJSON writes the value as a pipeline has it.
func (a Auto) MarshalJSON() ([]byte, error) {
	if !a.Given {
		return json.Marshal("auto")
	}
	return json.Marshal(a.Value)
}

// Power is a power in watts, or else a share of a vector's nominal power.
type Power struct {
	W, Percent float64
}

// For returns the watts for a vector.
func (p Power) For(nominalW float64) float64 { return p.W + p.Percent*nominalW/100 }

func (p *Power) parse(written string, number setting.Setting) error {
	const mostPercent = 1000
	written, isShare := strings.CutSuffix(strings.TrimSpace(written), "%")
	if isShare {
		number.Upper, number.Unit = &setting.Bound{Value: mostPercent}, "%"
	}
	v, err := number.Parse(written)
	switch {
	case err != nil:
	case isShare:
		*p = Power{Percent: v.Number}
	default:
		*p = Power{W: v.Number}
	}
	return err
}

func (*Power) schema(number *schema) *schema {
	return &schema{AnyOf: []*schema{number, {Type: "string", Pattern: `^[0-9.]+ ?%$`}}}
}

func (p Power) String() string {
	if p.Percent > 0 {
		return fmt.Sprintf("%g%%", p.Percent)
	}
	return fmt.Sprint(p.W)
}

// MarshalJSON writes the value as a pipeline has it.
func (p Power) MarshalJSON() ([]byte, error) {
	if p.Percent > 0 {
		return json.Marshal(p.String())
	}
	return json.Marshal(p.W)
}

// Scalar is a plugin's setting as it was written. Only the plugin knows its type.
type Scalar string

var plainJSON = regexp.MustCompile(`^(true|false|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?)$`)

// MarshalJSON leaves numbers and truth values unquoted. They read back as the same text.
func (s Scalar) MarshalJSON() ([]byte, error) {
	if plainJSON.MatchString(string(s)) {
		return []byte(s), nil
	}
	return json.Marshal(string(s))
}
