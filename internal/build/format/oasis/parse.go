package oasis

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// What the first elements of a file can show it to be, other than a scan file.
var (
	errOutline = errors.New(`this is an outline ("layer" XML), which has no scan path; give the scan XML or the .scn made from it`)
	errForeign = errors.New("this is not an OASIS scan file, whose root element is <Layer>")
)

// parser builds a document. It matches elements by name, in any order.
type parser struct {
	scanner
	doc        document
	profiles   map[string]*profile
	stylesByID map[string]*style
	// decimalComma is set once a number has shown that the file's commas are decimal.
	decimalComma    bool
	parts, oddities int
}

// parse reads a layer's UTF-8 text.
func parse(text []byte) (*document, error) {
	p := parser{scanner: scanner{text: text}, profiles: map[string]*profile{}, stylesByID: map[string]*style{}}
	p.doc.text = text
	root := p.layerRoot()
	trajectories := 0
	for e, ok := p.child(root); ok; e, ok = p.child(root) {
		switch string(p.name(e)) {
		case "Header":
			p.header(e)
		case "VelocityProfileList":
			p.list(e, "VelocityProfile", p.profile)
		case "SegmentStyleList":
			p.list(e, "SegmentStyle", p.style)
		case "TrajectoryList":
			p.list(e, "Trajectory", func(e element) {
				trajectories++
				p.trajectory(e, trajectories)
			})
		default:
			p.unknown(e, root)
		}
	}
	if p.finish(); p.doc.thicknessMM == 0 {
		p.fail(root.from, "<Layer> has no <Header>; add one with the <LayerThickness>")
	}
	p.resolveStyles()
	return &p.doc, p.err
}

// parseThickness reads no further than the header, so text may be a file's
// beginning. It returns zero if the header is not the first element.
func parseThickness(text []byte) (float64, error) {
	p := parser{scanner: scanner{text: text}}
	if e, ok := p.child(p.layerRoot()); ok && string(p.name(e)) == "Header" {
		p.header(e)
	}
	return p.doc.thicknessMM, p.err
}

func (p *parser) layerRoot() element {
	root := p.root()
	if p.err != nil {
		return root
	}
	ahead := p.scanner
	if !strings.EqualFold(string(p.name(root)), "Layer") {
		p.err = errForeign
	} else if first, ok := ahead.child(root); ok && slices.Contains([]string{"Thickness", "VertexList", "Slice"}, string(p.name(first))) {
		p.err = errOutline
	}
	p.checkSpelling(root)
	return root
}

func (p *parser) header(e element) {
	if p.doc.thicknessMM != 0 {
		p.twice(e)
	}
	var f [6]leaf
	p.record(e, []string{"LayerThickness", "LayerNum", "AbsoluteHeight", "DosingFactor", "AmericaMakesSchemaVersion", "BuildDescription"}, f[:], nil)
	thickness, layerNum, height, dosing := &f[0], &f[1], &f[2], &f[3]
	p.need(e, thickness, "LayerThickness")
	p.doc.thicknessMM = p.number(thickness)
	p.check(thickness.tag.from, scanpath.CheckThickness(p.doc.thicknessMM))
	if n, err := strconv.Atoi(string(layerNum.value)); err == nil {
		p.doc.layerNum = n
	}
	// Not simulated, but they go to the machine, so they must be numbers.
	p.number(height)
	p.number(dosing)
}

// list reads an element whose children all have one name.
func (p *parser) list(e element, name string, item func(element)) {
	for c, ok := p.child(e); ok; c, ok = p.child(e) {
		if string(p.name(c)) == name {
			item(c)
		} else {
			p.unknown(c, e)
		}
	}
}

// record reads an element's children: those in names into the leaves of the same
// index, and others through nested, which reports whether it knew the child.
func (p *parser) record(e element, names []string, leaves []leaf, nested func(element) bool) {
	for c, ok := p.child(e); ok; c, ok = p.child(e) {
		switch i := indexOf(names, p.name(c)); {
		case i < 0:
			if nested == nil || !nested(c) {
				p.unknown(c, e)
			}
		case len(leaves[i].value) == 0:
			p.leaf(c, &leaves[i])
		default:
			// One generator repeats a style's ID as an empty element.
			var again leaf
			p.countOddity(c.from)
			if p.leaf(c, &again); len(again.value) > 0 {
				p.twice(c)
			}
		}
	}
}

func indexOf(names []string, name []byte) int {
	for i := range names {
		if names[i] == string(name) {
			return i
		}
	}
	return -1
}

func (p *parser) twice(e element) {
	p.fail(e.from, "<%s> is given a second time; remove one", p.name(e))
}

func (p *parser) need(parent element, l *leaf, name string) {
	if len(l.value) == 0 {
		p.missing(parent, name)
	}
}

func (p *parser) missing(parent element, name string) {
	p.fail(parent.from, "<%s> has no <%s>; add it", p.name(parent), name)
}

func (p *parser) check(at int32, err error) {
	if err != nil {
		p.fail(at, "%w", err)
	}
}

// note records the first message about each matter.
func (d *document) note(matter string, at int32, format string, args ...any) {
	d.say(scanpath.AsNote, matter, at, format, args...)
}

func (d *document) say(weight scanpath.Weight, matter string, at int32, format string, args ...any) {
	if !slices.ContainsFunc(d.notes, func(n note) bool { return n.matter == matter }) {
		d.notes = append(d.notes, note{weight: weight, matter: matter, at: at, message: fmt.Sprintf(format, args...)})
	}
}

// unknown passes over an element that the schema does not have in this place,
// unless that would hide marks from the simulation.
func (p *parser) unknown(e, parent element) {
	p.checkSpelling(e)
	refuseMarks := func(c element) {
		p.countOddity(c.from)
		if indexOf([]string{"Trajectory", "Path", "Segment", "Traveler"}, p.name(c)) >= 0 {
			holder := e
			if c == e {
				holder = parent
			}
			p.fail(c.from, "<%s> does not belong in <%.40s>; move it to where the schema has it", p.name(c), p.name(holder))
		}
	}
	refuseMarks(e)
	p.skip(e, 1, refuseMarks)
	p.doc.note("unknown", e.from, "<%.40s> is not part of the schema; such elements are not simulated, and the xml exporter keeps them", p.name(e))
}

var schemaNames = func() map[string]string {
	names := map[string]string{}
	for name := range strings.FieldsSeq(`Layer Header LayerThickness VelocityProfileList VelocityProfile ID Velocity
		LaserOnDelay LaserOffDelay JumpDelay MarkDelay PolygonDelay SegmentStyleList SegmentStyle VelocityProfileID
		LaserMode Traveler SyncDelay Power SpotSize Wobble On Freq Shape TransAmp LongAmp TrajectoryList Trajectory
		PathProcessingMode Path Type Tag NumSegments SkyWritingMode Start Segment SegStyle End X Y`) {
		names[strings.ToLower(name)] = name
	}
	return names
}()

// checkSpelling refuses a name such as <power>, which a machine would pass over.
func (p *parser) checkSpelling(e element) {
	name := string(p.name(e))
	if right, known := schemaNames[strings.ToLower(name)]; known && right != name {
		p.fail(e.from, "<%s> must be spelled <%s>, because letter case counts in XML", name, right)
	}
}
