package pipeline

import (
	"encoding/json"
	"reflect"
	"strconv"

	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

// schema is the part of JSON Schema, draft 7, that a pipeline needs.
type schema struct {
	Draft            string             `json:"$schema,omitempty"`
	Title            string             `json:"title,omitempty"`
	Description      string             `json:"description,omitempty"`
	Type             string             `json:"type,omitempty"`
	Default          json.RawMessage    `json:"default,omitempty"`
	Enum             []string           `json:"enum,omitempty"`
	Examples         []string           `json:"examples,omitempty"`
	Pattern          string             `json:"pattern,omitempty"`
	Minimum          *float64           `json:"minimum,omitempty"`
	ExclusiveMinimum *float64           `json:"exclusiveMinimum,omitempty"`
	Maximum          *float64           `json:"maximum,omitempty"`
	ExclusiveMaximum *float64           `json:"exclusiveMaximum,omitempty"`
	AnyOf            []*schema          `json:"anyOf,omitempty"`
	Items            *schema            `json:"items,omitempty"`
	MinItems         int                `json:"minItems,omitempty"`
	MaxItems         int                `json:"maxItems,omitempty"`
	Required         []string           `json:"required,omitempty"`
	Properties       map[string]*schema `json:"properties,omitempty"`
	Additional       *bool              `json:"additionalProperties,omitempty"`
}

// Schema returns the JSON Schema of a pipeline file.
func Schema() ([]byte, error) {
	root := schemaOf(reflect.ValueOf(defaultsOf(Version, "")).Elem(), "")
	root.Draft, root.Title, root.Required = "http://json-schema.org/draft-07/schema#", "meltplan pipeline", []string{"input", "material"}
	root.Properties["material"].AnyOf[0].Examples = material.Names()
	return json.MarshalIndent(root, "", "  ")
}

// schemaOf describes the type of a default value, as decoder.decode reads it.
func schemaOf(value reflect.Value, tag reflect.StructTag) *schema {
	if own, ok := value.Addr().Interface().(custom); ok {
		return own.schema(plainSchema(setting.OfField(reflect.Float64, tag)))
	}
	if tag.Get("auto") != "" {
		return new(Auto).schema(plainSchema(setting.OfField(reflect.Float64, tag)))
	}
	switch value.Kind() {
	case reflect.Pointer:
		return schemaOf(reflect.New(value.Type().Elem()).Elem(), tag)
	case reflect.Struct:
		return structSchema(value)
	case reflect.Map:
		return &schema{Type: "object"}
	case reflect.Slice:
		item := schemaOf(reflect.New(value.Type().Elem()).Elem(), tag)
		if length, err := strconv.Atoi(tag.Get("len")); err == nil {
			return &schema{Type: "array", Items: item, MinItems: length, MaxItems: length}
		}
		return &schema{AnyOf: []*schema{{Type: "array", Items: item}, item}}
	default:
		return plainSchema(setting.OfField(value.Kind(), tag))
	}
}

func structSchema(value reflect.Value) *schema {
	mapping := &schema{Type: "object", Properties: map[string]*schema{}, Additional: new(false)}
	for _, f := range fieldsOf(value.Type()) {
		inner := value.FieldByIndex(f.Index)
		s := schemaOf(inner, f.Tag)
		s.Description = f.Tag.Get("help")
		if kind := inner.Kind(); !inner.IsZero() && kind != reflect.Struct && kind != reflect.Slice {
			s.Default, _ = json.Marshal(inner.Interface()) // plain values always can be
		}
		mapping.Properties[f.key] = s
	}
	if short, ok := shortField(value.Type()); ok {
		return &schema{AnyOf: []*schema{schemaOf(value.FieldByIndex(short.Index), short.Tag), mapping}}
	}
	return mapping
}

func plainSchema(s setting.Setting) *schema {
	plain := &schema{Type: string(s.Type), Enum: s.Words}
	if s.Type == setting.Text {
		plain.Type = "string"
	}
	bound := func(b *setting.Bound) (inclusive, exclusive *float64) {
		switch {
		case b == nil:
			return nil, nil
		case b.Exclusive:
			return nil, &b.Value
		}
		return &b.Value, nil
	}
	plain.Minimum, plain.ExclusiveMinimum = bound(s.Lower)
	plain.Maximum, plain.ExclusiveMaximum = bound(s.Upper)
	return plain
}
