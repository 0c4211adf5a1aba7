package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// place is where a key was given: a line of the file, or a flag.
type place struct {
	line int
	flag string
}

// Problem is one mistake in a pipeline.
type Problem struct {
	// Where is the file and line, or the flag.
	Where string
	Key   string
	// Message gives cause and remedy.
	Message string
	line    int
}

// Problems is the error of a wrong pipeline: every mistake, in the order of the file.
type Problems []Problem

func (p Problems) Error() string {
	const most = 50
	var lines []string
	for _, problem := range p[:min(len(p), most)] {
		parts := slices.DeleteFunc([]string{problem.Where, problem.Key, problem.Message}, func(s string) bool { return s == "" })
		lines = append(lines, strings.Join(parts, ": "))
	}
	if len(p) > most {
		lines = append(lines, fmt.Sprintf("and %d more mistakes", len(p)-most))
	}
	return strings.Join(lines, "\n")
}

// Refuse records a mistake in a key, such as "control.regions[0].box_mm". It is
// placed where the key was given, or else where the nearest mapping around it was.
func (p *Pipeline) Refuse(key, format string, args ...any) {
	around := key
	for around != "" && !p.Given(around) {
		around = around[:max(0, strings.LastIndexAny(around, ".["))]
	}
	p.refuseAt(p.places[around], key, format, args...)
}

func (p *Pipeline) refuseAt(at place, key, format string, args ...any) {
	where := cmp.Or(at.flag, p.File)
	if at.flag == "" && at.line > 0 {
		where = fmt.Sprintf("%s:%d", p.File, at.line)
	}
	p.problems = append(p.problems, Problem{Where: where, Key: key, Message: fmt.Sprintf(format, args...), line: at.line})
}

func (p *Pipeline) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

// Err returns the Problems found so far, or nil.
func (p *Pipeline) Err() error {
	if len(p.problems) == 0 {
		return nil
	}
	problems := slices.Clone(p.problems)
	slices.SortStableFunc(problems, func(a, b Problem) int { return a.line - b.line })
	return problems
}

// Sound reports whether no mistake has been found in any of the keys, or within them.
func (p *Pipeline) Sound(keys ...string) bool {
	return !slices.ContainsFunc(p.problems, func(problem Problem) bool {
		return slices.ContainsFunc(keys, func(key string) bool {
			rest, within := strings.CutPrefix(problem.Key, key)
			return within && (rest == "" || rest[0] == '.' || rest[0] == '[')
		})
	})
}

// Given reports whether the file or a flag gave a key.
func (p *Pipeline) Given(key string) bool {
	_, given := p.places[key]
	return given
}

// Overridden reports whether a flag gave a key.
func (p *Pipeline) Overridden(key string) bool { return p.places[key].flag != "" }
