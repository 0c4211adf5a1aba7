package setting

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Schema ties settings to the fields of the struct Config.
type Schema[Config any] struct {
	// Settings have no defaults.
	Settings []Setting
	// fields holds each setting's index in the struct.
	fields []int
}

var typeOfKind = map[reflect.Kind]Type{reflect.Float64: Number, reflect.Int: Integer, reflect.Bool: Boolean, reflect.String: Text}

// NewSchema reads the tags of Config's exported fields, as package sdk documents them.
func NewSchema[Config any]() (*Schema[Config], error) {
	config := reflect.TypeFor[Config]()
	if config.Kind() != reflect.Struct {
		return nil, fmt.Errorf("the config must be a struct, not %s", config)
	}
	schema := &Schema[Config]{}
	for i := range config.NumField() {
		field := config.Field(i)
		if _, tagged := field.Tag.Lookup("setting"); !tagged && !field.IsExported() {
			continue
		}
		s, err := declared(field)
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", field.Name, err)
		}
		schema.Settings, schema.fields = append(schema.Settings, s), append(schema.fields, i)
	}
	return schema, Validate(schema.Settings)
}

func declared(field reflect.StructField) (Setting, error) {
	tag := field.Tag
	s := Setting{Name: tag.Get("setting"), Type: typeOfKind[field.Type.Kind()]}
	s.Unit, s.Help, s.Fits = tag.Get("unit"), tag.Get("help"), Size(tag.Get("fits"))
	switch {
	case !field.IsExported():
		return s, errors.New("it must be exported")
	case s.Name == "":
		return s, errors.New(`it needs a tag such as setting:"cell_mm"`)
	case s.Type == "":
		return s, fmt.Errorf("it must be a float64, int, bool or string, not %s", field.Type)
	case !slices.Contains([]Size{"", Width, Length, Depth, Scale}, s.Fits):
		return s, fmt.Errorf("it can fit width, length, depth or scale, not %q", s.Fits)
	}
	return s, s.constrain(tag)
}

// OfField returns the setting for a value of some kind, with the words and bounds
// of a struct field's tag. It panics if the tag is wrong.
func OfField(kind reflect.Kind, tag reflect.StructTag) Setting {
	s := Setting{Type: typeOfKind[kind]}
	if err := s.constrain(tag); err != nil {
		panic(err)
	}
	return s
}

func (s *Setting) constrain(tag reflect.StructTag) error {
	if words := tag.Get("words"); words != "" {
		for word := range strings.SplitSeq(words, ",") {
			s.Words = append(s.Words, strings.TrimSpace(word))
		}
	}
	var lowerErr, upperErr error
	s.Lower, lowerErr = declaredBound(tag, "min", "above")
	s.Upper, upperErr = declaredBound(tag, "max", "below")
	return errors.Join(lowerErr, upperErr)
}

func declaredBound(tag reflect.StructTag, inclusiveKey, exclusiveKey string) (*Bound, error) {
	inclusive, exclusive := tag.Get(inclusiveKey), tag.Get(exclusiveKey)
	switch {
	case inclusive == "" && exclusive == "":
		return nil, nil
	case inclusive != "" && exclusive != "":
		return nil, fmt.Errorf("it has both %s and %s", inclusiveKey, exclusiveKey)
	}
	value, err := strconv.ParseFloat(inclusive+exclusive, 64)
	if err != nil {
		return nil, fmt.Errorf("its bound %q is not a number", inclusive+exclusive)
	}
	return &Bound{Value: value, Exclusive: exclusive != ""}, nil
}

// Read returns the value of every setting.
func (s *Schema[Config]) Read(config Config) Values {
	values := Values{}
	for i, setting := range s.Settings {
		field, v := reflect.ValueOf(config).Field(s.fields[i]), Value{Type: setting.Type}
		switch v.Type {
		case Number:
			v.Number = field.Float()
		case Integer:
			v.Integer = field.Int()
		case Boolean:
			v.Boolean = field.Bool()
		case Text:
			v.Text = field.String()
		}
		values[setting.Name] = v
	}
	return values
}

// Write sets the fields that values names, and leaves the others.
func (s *Schema[Config]) Write(config *Config, values Values) error {
	for name, v := range values {
		i := slices.IndexFunc(s.Settings, func(setting Setting) bool { return setting.Name == name })
		if i < 0 {
			return fmt.Errorf("there is no setting %q", name)
		}
		if err := s.Settings[i].Holds(v); err != nil {
			return fmt.Errorf("setting %q: %w", name, err)
		}
		v.Store(reflect.ValueOf(config).Elem().Field(s.fields[i]))
	}
	return nil
}

// Store sets a field of the value's type.
func (v Value) Store(field reflect.Value) {
	switch v.Type {
	case Number:
		field.SetFloat(v.Number)
	case Integer:
		field.SetInt(v.Integer)
	case Boolean:
		field.SetBool(v.Boolean)
	case Text:
		field.SetString(v.Text)
	}
}
