package pipeline

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/plugin/setting"
)

// Layers is a set of layers, written like "10,40-42,500-". Nil is all of them.
type Layers []Range

// Range is the layers from First to Last, counted from 1.
type Range struct {
	First, Last int
}

// ToEnd is the Last of a range that is open at the top.
const ToEnd = math.MaxInt32

// Contains reports whether a layer is in the set.
func (l Layers) Contains(layer int) bool {
	return l == nil || slices.ContainsFunc(l, func(r Range) bool { return layer >= r.First && layer <= r.Last })
}

var dashes = strings.NewReplacer("–", "-", "—", "-", "..", "-", ";", ",", " ", "")

// spaced matches two numbers with only space between them, as in "1 20".
var spaced = regexp.MustCompile(`\d\s+\d`)

// ParseLayers reads a set of layers.
func ParseLayers(written string) (Layers, error) {
	if strings.EqualFold(strings.TrimSpace(written), "all") {
		return Layers{{First: 1, Last: ToEnd}}, nil
	}
	var set Layers
	for part := range strings.SplitSeq(dashes.Replace(written), ",") {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		} else if to == "" {
			to = strconv.Itoa(ToEnd)
		}
		first, firstErr := strconv.Atoi(from)
		last, lastErr := strconv.Atoi(to)
		switch {
		case firstErr != nil || lastErr != nil || spaced.MatchString(written):
			return nil, fmt.Errorf("%q is no range of layers; write one like 1-20, 7, 100- or all", written)
		case first < 1:
			return nil, fmt.Errorf("layers count from 1, not %d", first)
		case last < first:
			return nil, fmt.Errorf("%s runs backwards; write %d-%d", part, last, first)
		}
		set = append(set, Range{First: first, Last: last})
	}
	return set, nil
}

func (l *Layers) parse(written string, _ setting.Setting) (err error) {
	*l, err = ParseLayers(written)
	return err
}

func (*Layers) schema(*schema) *schema {
	return &schema{AnyOf: []*schema{{Type: "integer"}, {Type: "string", Pattern: `^(all|[0-9][-0-9, ]*)$`}}}
}

func (l Layers) String() string {
	if l == nil || slices.Equal(l, Layers{{First: 1, Last: ToEnd}}) {
		return "all"
	}
	parts := make([]string, len(l))
	for i, r := range l {
		switch parts[i] = strconv.Itoa(r.First); r.Last {
		case r.First:
		case ToEnd:
			parts[i] += "-"
		default:
			parts[i] += "-" + strconv.Itoa(r.Last)
		}
	}
	return strings.Join(parts, ",")
}

// MarshalJSON writes the value as a pipeline has it.
func (l Layers) MarshalJSON() ([]byte, error) { return json.Marshal(l.String()) }
