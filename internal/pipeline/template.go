package pipeline

import (
	_ "embed"
	"regexp"
	"strconv"
	"strings"
)

//go:embed template.yaml
var template string

// Template returns a commented pipeline for an input and an alloy.
func Template(inputPath, alloy string) string {
	return strings.NewReplacer("INPUT", quoted(inputPath), "MATERIAL", quoted(alloy)).Replace(template)
}

var plainYAML = regexp.MustCompile(`^[\w./][\w./-]*$`)

func quoted(value string) string {
	if plainYAML.MatchString(value) && !strings.EqualFold(value, "null") {
		return value
	}
	return strconv.Quote(value)
}
