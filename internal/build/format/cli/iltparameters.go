package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

const maxParameterFileBytes = 4 << 20

// memberSection is a section of the parameter file.
type memberSection struct {
	place, member string
	parameters    parameters
}

// readParameterFile returns nothing where there is no such file.
func readParameterFile(files []scanpath.File, warnings *scanpath.Warnings) ([]memberSection, error) {
	files = slices.DeleteFunc(slices.Clone(files), func(f scanpath.File) bool { return !IsILTParameters(f) })
	if len(files) == 0 {
		return nil, nil
	}
	if len(files) > 1 {
		return nil, fmt.Errorf("%s: %s is a parameter file too; keep one build in an archive", files[1].Place, files[0].Name)
	}
	data, err := files[0].Read(maxParameterFileBytes)
	if err != nil {
		return nil, err
	}
	data, guess, err := text.DecodeAndWarn(data, "")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", files[0].Place, err)
	}
	// Every such file has a µ in Latin-1, which is no guess.
	if guess != "" && strings.ContainsFunc(string(data), func(r rune) bool { return r > unicode.MaxASCII && r != 'µ' }) {
		warnings.Add("encoding", "%s: %s", files[0].Place, guess)
	}
	return parseParameterFile(files[0].Place, string(data), warnings)
}

func parseParameterFile(place, content string, warnings *scanpath.Warnings) ([]memberSection, error) {
	var sections []memberSection
	// Sections about other things than a member are passed over.
	inMember, number := false, 0
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(content)) {
		number++
		line = strings.TrimSpace(line)
		if end := strings.LastIndexByte(line, ']'); end > 0 && line[0] == '[' {
			name := memberKey(strings.TrimSpace(line[1:end]))
			if inMember = strings.HasSuffix(name, ".cli"); inMember {
				sections = append(sections, memberSection{place: fmt.Sprintf("%s:%d", place, number), member: name})
			}
			continue
		}
		if line, _, _ = strings.Cut(line, ";"); inMember && line != "" && line[0] != '#' {
			if err := sections[len(sections)-1].parameters.setFromLine(line); errors.Is(err, errUnknownKey) {
				warnings.Add("key", "%s:%d: some settings, the first %.60q, are neither simulated nor exported; check that none changes the heat", place, number, line)
			} else if err != nil {
				return nil, fmt.Errorf("%s:%d: %w", place, number, err)
			}
		}
	}
	return sections, nil
}

var errUnknownKey = errors.New("the key is not known")

// setFromLine reads "Key = number unit".
func (p *parameters) setFromLine(line string) error {
	key, value, found := strings.Cut(line, "=")
	if !found {
		return errors.New("the line is neither a [section] nor of the form Key = value; correct it, or begin it with ;")
	}
	var set func(float64) error
	var units []string
	switch key = strings.TrimSpace(key); strings.ToLower(key) {
	case "laserpower":
		set, units = p.setPower, []string{"watt", "watts", "w"}
	case "laserspeed":
		set, units = p.setSpeed, []string{"mm/s"}
	case "focusshift":
		set, units = p.setFocus, []string{"mm"}
	case "pointdistance", "exposuretime": // always there, and without effect on vectors
		return nil
	default:
		return errUnknownKey
	}
	value = strings.TrimSpace(value)
	digits := strings.TrimRightFunc(value, func(r rune) bool { return unicode.IsLetter(r) || r == '/' })
	v, err := text.ParseNumber(digits)
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	if unit := value[len(digits):]; unit != "" && !slices.Contains(units, strings.ToLower(unit)) {
		return fmt.Errorf("%s is in %.20q; give it in %s", key, unit, units[0])
	}
	return set(v)
}
