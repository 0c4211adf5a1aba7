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
	// others are its lines that set none of those.
	others []string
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
	if guess != "" && !isASCIIButForMicro(string(data)) {
		warnings.Note("encoding", "%s: %s", files[0].Place, guess)
	}
	return parseParameterFile(files[0].Place, string(data), warnings)
}

func isASCIIButForMicro(content string) bool {
	return !strings.ContainsFunc(content, func(r rune) bool { return r > unicode.MaxASCII && r != 'µ' })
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
			inMember = strings.HasSuffix(name, ".cli")
			if inMember {
				sections = append(sections, memberSection{place: fmt.Sprintf("%s:%d", place, number), member: name})
			}
			continue
		}
		line, _, _ = strings.Cut(line, ";")
		if !inMember || line == "" || line[0] == '#' {
			continue
		}
		s := &sections[len(sections)-1]
		switch err := s.parameters.setFromLine(line); {
		case errors.Is(err, errOtherKey):
			s.others = append(s.others, strings.TrimSpace(line))
			if !setsKey(line, pointDistance) && !setsKey(line, exposureTime) {
				warnings.Note("key", "%s:%d: some settings, the first %.60q, are not simulated; only the ilt exporter keeps them",
					place, number, line)
			}
		case err != nil:
			return nil, fmt.Errorf("%s:%d: %w", place, number, err)
		}
	}
	return sections, nil
}

var errOtherKey = errors.New("the key is not simulated")

// Every section has these two, which have no effect on vectors. The values are those of all known files.
const (
	pointDistance = "PointDistance = 200 µm"
	exposureTime  = "ExposureTime = 400 µs"
)

// setsKey reports whether two lines have the same key.
func setsKey(line, like string) bool {
	key, _, _ := strings.Cut(line, "=")
	wanted, _, _ := strings.Cut(like, " ")
	return strings.EqualFold(strings.TrimSpace(key), wanted)
}

// setFromLine reads "Key = number unit".
func (p *parameters) setFromLine(line string) error {
	key, value, found := strings.Cut(line, "=")
	if !found {
		return errors.New("the line is neither a [section] nor of the form Key = value; correct it, or begin it with ;")
	}
	var set func(float64) error
	var units []string
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	switch strings.ToLower(key) {
	case "laserpower":
		set, units = p.setPower, []string{"watt", "watts", "w"}
	case "laserspeed":
		set, units = p.setSpeed, []string{"mm/s"}
	case "focusshift":
		set, units = p.setFocus, []string{"mm"}
	default:
		return errOtherKey
	}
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
