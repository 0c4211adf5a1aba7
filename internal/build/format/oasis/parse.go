package oasis

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// What the first elements of a file can show it to be, other than a scan file.
var (
	errOutline = errors.New(`this is an outline ("layer" XML), which has no scan path; give the scan XML or the .scn made from it`)
	errForeign = errors.New("this is not an OASIS scan file, whose root element is <Layer>")
)

type (
	element = xmlscan.Element
	leaf    = xmlscan.Leaf
	span    = xmlscan.Span
)

// parser builds a document. It matches elements by name, in any order.
type parser struct {
	xmlscan.Scanner
	doc        document
	stylesByID map[string]*style
	// decimalComma is set once a number has shown that the file's commas are decimal.
	decimalComma    bool
	parts, oddities int
}

// parse reads a layer's UTF-8 text.
func parse(text []byte) (*document, error) {
	p := parser{Scanner: xmlscan.Scanner{Text: text}, stylesByID: map[string]*style{}}
	p.doc = document{text: text, profiles: map[string]*profile{}}
	root := p.layerRoot()
	p.record(root, nil, nil, child{"Header", p.header},
		p.list("VelocityProfileList", child{"VelocityProfile", p.profile}),
		p.list("SegmentStyleList", child{"SegmentStyle", p.style}),
		p.list("TrajectoryList", child{"Trajectory", p.trajectory}))
	p.Finish()
	if p.doc.thicknessMM == 0 {
		p.Fail(root.From, "<Layer> has no <Header>; add one with the <LayerThickness>")
	}
	p.resolveStyles()
	return &p.doc, p.Err
}

// parseThickness reads no further than the header, so text may be a file's
// beginning. It returns zero if the header is not the first element.
func parseThickness(text []byte) (float64, error) {
	p := parser{Scanner: xmlscan.Scanner{Text: text}}
	if e, ok := p.Child(p.layerRoot()); ok && string(p.Name(e)) == "Header" {
		p.header(e)
	}
	return p.doc.thicknessMM, p.Err
}

func (p *parser) layerRoot() element {
	root := p.Root()
	if p.Err != nil {
		return root
	}
	ahead := p.Scanner
	if !strings.EqualFold(string(p.Name(root)), "Layer") {
		p.Err = errForeign
	} else if first, ok := ahead.Child(root); ok && slices.Contains([]string{"Thickness", "VertexList", "Slice"}, string(p.Name(first))) {
		p.Err = errOutline
	}
	p.checkSpelling(root)
	return root
}

func (p *parser) header(e element) {
	if p.doc.thicknessMM != 0 {
		p.twice(e)
	}
	var f [6]leaf
	p.record(e, []string{"LayerThickness", "LayerNum", "AbsoluteHeight", "DosingFactor", "AmericaMakesSchemaVersion", "BuildDescription"}, f[:])
	thickness, layerNum, height, dosing := &f[0], &f[1], &f[2], &f[3]
	p.need(e, thickness, "LayerThickness")
	p.doc.thicknessMM = p.number(thickness)
	p.check(thickness.Tag.From, scanpath.CheckThickness(p.doc.thicknessMM))
	if n, err := strconv.Atoi(string(layerNum.Value)); err == nil {
		p.doc.layerNum = n
	}
	// Not simulated, but they go to the machine, so they must be numbers.
	p.number(height)
	p.number(dosing)
}

// child is an element that holds others, with the function that reads it.
type child struct {
	name string
	read func(element)
}

// list is a child whose own children are all alike.
func (p *parser) list(name string, item child) child {
	return child{name, func(e element) { p.record(e, nil, nil, item) }}
}

// record reads an element's children: those in names into the leaves of the same index, and others as nested says.
func (p *parser) record(e element, names []string, leaves []leaf, nested ...child) {
	for c, ok := p.Child(e); ok; c, ok = p.Child(e) {
		switch i := indexOf(names, p.Name(c)); {
		case i < 0:
			if k := slices.IndexFunc(nested, func(n child) bool { return n.name == string(p.Name(c)) }); k >= 0 {
				nested[k].read(c)
			} else {
				p.unknown(c, e)
			}
		case len(leaves[i].Value) == 0:
			p.Leaf(c, &leaves[i])
		default:
			// One generator repeats a style's ID as an empty element.
			var again leaf
			p.countOddity(c.From)
			p.Leaf(c, &again)
			if len(again.Value) > 0 {
				p.twice(c)
			}
		}
	}
}

func indexOf(names []string, name []byte) int {
	return slices.IndexFunc(names, func(known string) bool { return known == string(name) })
}

func (p *parser) twice(e element) {
	p.Fail(e.From, "<%s> is given a second time; remove one", p.Name(e))
}

func (p *parser) need(parent element, l *leaf, name string) {
	if len(l.Value) == 0 {
		p.missing(parent, name)
	}
}

func (p *parser) missing(parent element, name string) {
	p.Fail(parent.From, "<%s> has no <%s>; add it", p.Name(parent), name)
}

func (p *parser) check(at int32, err error) {
	if err != nil {
		p.Fail(at, "%w", err)
	}
}

// unknown passes over an element that the schema does not have in this place,
// unless that would hide marks from the simulation.
func (p *parser) unknown(e, parent element) {
	p.checkSpelling(e)
	refuseMarks := func(c element) {
		p.countOddity(c.From)
		if indexOf([]string{"Trajectory", "Path", "Segment", "Traveler"}, p.Name(c)) >= 0 {
			holder := e
			if c == e {
				holder = parent
			}
			p.Fail(c.From, "<%s> does not belong in <%.40s>; move it to where the schema has it", p.Name(c), p.Name(holder))
		}
	}
	refuseMarks(e)
	p.Skip(e, 1, refuseMarks)
	p.doc.note("unknown", e.From, "<%.40s> is not part of the schema; such elements are not simulated, and the xml exporter keeps them",
		p.Name(e))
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
	name := string(p.Name(e))
	if right, known := schemaNames[strings.ToLower(name)]; known && right != name {
		p.Fail(e.From, "<%s> must be spelled <%s>, because letter case counts in XML", name, right)
	}
}
