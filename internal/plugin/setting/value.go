package setting

import (
	"encoding/json"
	"strconv"
)

// Type is the type of a setting.
type Type string

// The types.
const (
	Number  Type = "number"
	Integer Type = "integer"
	Boolean Type = "boolean"
	Text    Type = "text"
)

// Value is a setting's value, held in the field that Type names. The zero Value is no value.
type Value struct {
	Type    Type
	Number  float64
	Integer int64
	Boolean bool
	Text    string
}

// Values holds settings by name.
type Values map[string]Value

// String returns the value as Parse reads it back, exactly.
func (v Value) String() string {
	switch v.Type {
	case Number:
		return formatNumber(v.Number)
	case Integer:
		return strconv.FormatInt(v.Integer, 10)
	case Boolean:
		return strconv.FormatBool(v.Boolean)
	default:
		return v.Text
	}
}

// MarshalJSON writes a plain number, boolean or string, or null for no value.
func (v Value) MarshalJSON() ([]byte, error) {
	switch v.Type {
	case "":
		return []byte("null"), nil
	case Text:
		return json.Marshal(v.Text)
	default:
		return []byte(v.String()), nil
	}
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
