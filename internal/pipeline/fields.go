package pipeline

import (
	"reflect"
	"strings"
)

// field is a struct field that is a key of the pipeline.
type field struct {
	reflect.StructField
	key string
}

func fieldsOf(mapping reflect.Type) []field {
	var fields []field
	for f := range mapping.Fields() {
		if key, _, _ := strings.Cut(f.Tag.Get("json"), ","); key != "" && key != "-" {
			fields = append(fields, field{StructField: f, key: key})
		}
	}
	return fields
}

// shortField returns the field that a plain value stands for, if there is one.
func shortField(mapping reflect.Type) (field, bool) {
	for _, f := range fieldsOf(mapping) {
		if f.Tag.Get("short") != "" {
			return f, true
		}
	}
	return field{}, false
}

func join(key, inner string) string {
	if key == "" {
		return inner
	}
	return key + "." + inner
}
