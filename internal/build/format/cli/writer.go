package cli

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Footer ends a file.
const Footer = "$$GEOMETRYEND\n"

// Writer turns scheduled layers into ASCII CLI+. A file is [Writer.Header], the
// layers and [Footer]. The zero value is ready to use.
type Writer struct {
	// labels are in the order of their ids, which count from 1.
	labels []string
	ids    map[string]int
	// readBack holds the labels as a reader understands them.
	readBack map[int]label
	lasers   laserNumbers
	// carried has the last command written on each subject.
	carried map[string]string

	layers        int
	lowMM, highMM float64
	box           core.Box
	hasBox        bool
	losses        losses
}

// Encode returns a layer's commands. They have been read back, and found to hold
// the request's pieces. After an error the Writer must not be used.
func (w *Writer) Encode(req core.WriteRequest) ([]byte, error) {
	return scanpath.Encode(req, w.encode)
}

func (w *Writer) encode(req core.WriteRequest) ([]byte, error) {
	heightMM := roundMM(req.Layer.HeightMM)
	if !(heightMM >= 0 && heightMM <= maxHeightMM) || w.layers > 0 && heightMM-w.highMM < sameHeightMM {
		return nil, fmt.Errorf("its height of %g mm is out of range, or not above that of the layer before", req.Layer.HeightMM)
	}
	if w.layers == 0 {
		w.lowMM, w.ids, w.readBack, w.carried = heightMM, map[string]int{}, map[int]label{}, map[string]string{}
	}
	w.layers, w.highMM = w.layers+1, heightMM
	data, err := w.compose(req)
	if err != nil {
		return nil, err
	}
	if err := w.verify(data, req); err != nil {
		return nil, fmt.Errorf("the file would not read back as scheduled: %w", err)
	}
	w.losses.add(req)
	return data, nil
}

// Header returns the header for the layers encoded so far, so it is made last. It has no date.
func (w *Writer) Header() []byte {
	out := []byte("$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$VERSION/200\n")
	for i, name := range w.labels {
		out = fmt.Appendf(out, "$$LABEL/%d,%s\n", i+1, name)
	}
	out = append(out, "$$DIMENSION"...)
	separator := byte('/')
	for _, mm := range []float64{w.box.Min.X, w.box.Min.Y, w.lowMM, w.box.Max.X, w.box.Max.Y, w.highMM} {
		out, separator = appendLength(append(out, separator), mm), ','
	}
	return fmt.Appendf(out, "\n$$LAYERS/%d\n$$HEADEREND\n$$GEOMETRYSTART\n", w.layers)
}

// Warnings returns what the file could not keep, each matter once.
func (w *Writer) Warnings() []string { return append(w.lasers.warnings(), w.losses.list()...) }

// id returns the number of a label under which a record reads back as the style's kind.
func (w *Writer) id(style *core.Style, r *record) int {
	name, kind := labelText(style.Tag), knownKind(style.Kind)
	plain, known := w.readBack[w.ids[name]]
	if !known {
		plain = parseLabel(name)
	}
	// How an open loop is read depends on the rest of the file.
	if plain.tag != name || r.isOpenLoop() || plain.kindOf(r) != kind {
		name += " (" + string(kind) + ")"
	}
	if w.ids[name] == 0 {
		w.labels = append(w.labels, name)
		w.ids[name] = len(w.labels)
		w.readBack[len(w.labels)] = parseLabel(name)
	}
	return w.ids[name]
}

func knownKind(kind core.Kind) core.Kind {
	if kind == core.Hatch || kind == core.Contour || kind == core.Support {
		return kind
	}
	return core.Track
}

// labelText keeps a user's text from being read as a separator, a command or a comment.
func labelText(tag string) string {
	const maxRunes = 200
	count := 0
	name := strings.TrimSpace(strings.Map(func(r rune) rune {
		if count++; count > maxRunes {
			return -1
		}
		if !unicode.IsPrint(r) || strings.ContainsRune(`,$/"`, r) {
			return '_'
		}
		return r
	}, tag))
	if name == "" {
		return "part"
	}
	return name
}

func (w *Writer) include(p core.Point) {
	if !w.hasBox {
		w.box, w.hasBox = core.Box{Min: p, Max: p}, true
	}
	w.box.Min = core.Point{X: min(w.box.Min.X, p.X), Y: min(w.box.Min.Y, p.Y)}
	w.box.Max = core.Point{X: max(w.box.Max.X, p.X), Y: max(w.box.Max.Y, p.Y)}
}

func same(a, b core.Point) bool { return a.DistanceMM(b) <= 2e-6 }

// appendNumber appends the shortest decimal without an exponent that reads back as v.
func appendNumber(out []byte, v float64) []byte {
	if v == 0 {
		return append(out, '0') // never -0
	}
	return strconv.AppendFloat(out, v, 'f', -1, 64)
}

func appendLength(out []byte, mm float64) []byte { return appendNumber(out, roundMM(mm)) }
