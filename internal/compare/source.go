package compare

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// MaxVariants bounds a comparison, whose replays grow with the square of the number.
const MaxVariants = 64

// Source is where a variant comes from.
type Source struct {
	path     string
	finished bool
	// set are the overrides that all variants get, and varied this one's own.
	set, varied []pipeline.Override
}

func (s Source) String() string {
	words := []string{s.path}
	for _, o := range s.varied {
		words = append(words, o.Key+"="+o.Value)
	}
	return strings.Join(words, " ")
}

// load reads the pipeline afresh, as a session changes the one that it is given.
func (s Source) load(output string) (*pipeline.Pipeline, error) {
	into := pipeline.Override{Flag: "--output", Key: "output", Value: output, Literal: true}
	return pipeline.For(s.path, slices.Concat(s.set, s.varied, []pipeline.Override{into})...)
}

// Sources returns a variant for each finished run folder among the paths, and for each
// pipeline or build one for every combination of the varied keys. Its error is a mistake in usage.
func Sources(paths, vary []string, set []pipeline.Override) ([]Source, error) {
	sweep, err := combinations(vary)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(slices.Concat(set, sweep[0]), func(o pipeline.Override) bool { return strings.EqualFold(o.Key, "output") }) {
		return nil, errors.New("each variant gets its own folder, so the key output cannot be set; give --output for the folder that holds them")
	}
	var sources []Source
	for _, path := range paths {
		if isRunFolder(path) {
			sources = append(sources, Source{path: path, finished: true})
			continue
		}
		for _, varied := range sweep {
			sources = append(sources, Source{path: path, set: set, varied: varied})
		}
	}
	switch {
	case len(set)+len(vary) > 0 && !slices.ContainsFunc(sources, func(s Source) bool { return !s.finished }):
		return nil, fmt.Errorf("a finished run is compared as it is, so --vary, --set, --material and --layers have nothing to change; "+
			"to run its pipeline anew, name its %s", record.FileName)
	case len(sources) < 2:
		return nil, errors.New("there is only one variant; name a second pipeline or run folder, or add a flag such as --vary thermal.plugin=fdm,green")
	case len(sources) > MaxVariants:
		return nil, errTooMany
	}
	return sources, nil
}

var errTooMany = fmt.Errorf("that makes more than %d variants, which is the limit; split the comparison", MaxVariants)

// isRunFolder takes a damaged one too: its machine files must not pass for a build to schedule again.
func isRunFolder(path string) bool {
	return exists(filepath.Join(path, record.FileName)) || exists(schedule.Find(filepath.Join(path, schedule.FileName)))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// combinations returns at least one list of overrides. The last key changes fastest.
func combinations(vary []string) ([][]pipeline.Override, error) {
	sweep := [][]pipeline.Override{nil}
	for _, assignment := range vary {
		key, list, ok := strings.Cut(assignment, "=")
		if key = strings.TrimSpace(key); !ok || key == "" {
			return nil, fmt.Errorf("--vary %s: write KEY=V1,V2, as in thermal.plugin=fdm,green", assignment)
		}
		values, err := splitValues(list)
		switch {
		case err != nil:
			return nil, fmt.Errorf("--vary %s: %w", assignment, err)
		case slices.ContainsFunc(sweep[0], func(o pipeline.Override) bool { return strings.EqualFold(o.Key, key) }):
			return nil, fmt.Errorf("--vary %s is given twice; list all its values in one", key)
		case len(sweep)*len(values) > MaxVariants:
			return nil, errTooMany
		}
		var longer [][]pipeline.Override
		for _, before := range sweep {
			for _, value := range values {
				longer = append(longer, append(slices.Clone(before), pipeline.Override{Flag: "--vary " + key + "=" + value, Key: key, Value: value}))
			}
		}
		sweep = longer
	}
	return sweep, nil
}

// splitValues cuts at the commas that are outside brackets and braces.
func splitValues(list string) ([]string, error) {
	var values []string
	start, depth, quote, before := 0, 0, rune(0), ' '
	for i, r := range list + "," {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case depth > 0 && (r == '"' || r == '\'') && strings.ContainsRune("[{,: ", before):
			quote = r
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth = max(0, depth-1)
		case r == ',' && depth == 0:
			value := strings.TrimSpace(list[start:i])
			if value == "" {
				return nil, errors.New("a value is empty; put one comma between values, and no space")
			}
			if slices.Contains(values, value) {
				return nil, fmt.Errorf("%s is there twice; remove one", value)
			}
			if values, start = append(values, value), i+1; len(values) > MaxVariants {
				return nil, errTooMany
			}
		}
		before = r
	}
	if depth > 0 {
		return nil, errors.New("a bracket or a quote is not closed")
	}
	return values, nil
}
