package compare

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// names returns a name for each source that is safe as a folder on every system, and unique in any letter case.
// A variant that is to run gets none for which isTaken is true.
func names(sources []Source, isTaken func(name string) bool) []string {
	used := map[string]bool{nominalName: true, keptFolder: true}
	for _, name := range ownFiles {
		used[name] = true
	}
	list := make([]string, len(sources))
	for i, s := range sources {
		base := safe(wishedName(s, sources))
		name := base
		for n := 2; used[strings.ToLower(name)] || !s.finished && isTaken(name); n++ {
			name = base + "-" + strconv.Itoa(n)
		}
		list[i], used[strings.ToLower(name)] = name, true
	}
	return list
}

func wishedName(s Source, all []Source) string {
	var parts []string
	if len(s.varied) == 0 || slices.ContainsFunc(all, func(o Source) bool { return !o.finished && o.path != s.path }) {
		name := stem(s.path, s.finished)
		// As with a/pipeline.yaml and b/pipeline.yaml.
		alike := func(o Source) bool {
			return parentName(o.path) != parentName(s.path) && stem(o.path, o.finished) == name
		}
		if slices.ContainsFunc(all, alike) {
			name = parentName(s.path) + "-" + name
		}
		parts = append(parts, name)
	}
	for _, o := range s.varied {
		value := o.Value
		if !strings.ContainsAny(value, "[{") && (strings.ContainsAny(value, `/\`) || exists(value)) {
			value = stem(value, false)
		}
		if !speaksForItself.MatchString(value) || slices.Contains([]string{"true", "false", "auto"}, strings.ToLower(value)) {
			value = o.Key[strings.LastIndex(o.Key, ".")+1:] + "-" + value
		}
		parts = append(parts, value)
	}
	return strings.Join(parts, "+")
}

func stem(path string, isFolder bool) string {
	name := filepath.Base(absolute(path))
	if isFolder {
		return name
	}
	return strings.TrimSuffix(name, filepath.Ext(name))
}

func parentName(path string) string { return filepath.Base(filepath.Dir(absolute(path))) }

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

var (
	speaksForItself = regexp.MustCompile(`^\pL|^\d+\pL+$`)
	unsafeRun       = regexp.MustCompile(`[^\pL\pM\pN_.+]+`)
	windowsDevice   = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

func safe(name string) string {
	const mostRunes = 60
	runes := []rune(strings.TrimLeft(unsafeRun.ReplaceAllString(strings.ReplaceAll(name, "%", "pct"), "-"), "-.+"))
	name = strings.TrimRight(string(runes[:min(len(runes), mostRunes)]), "-.+")
	if windowsDevice.MatchString(name) {
		name = "variant-" + name
	}
	return cmp.Or(name, "variant")
}
