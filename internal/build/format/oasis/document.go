// Package oasis reads and writes the scan XML of the America Makes OASIS and
// ALSAM projects: a file for each layer, in a folder or zipped as a .scn.
package oasis

import (
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// sourceFormat marks a [core.Source] that holds a layer's XML, in UTF-8.
const sourceFormat = "oasis"

// document is a layer file as it is written, with the places a writer may change.
type document struct {
	text        []byte
	thicknessMM float64
	// layerNum is zero where the header has none.
	layerNum      int
	styles        []*style
	profiles      map[string]*profile
	trajectoryIDs []string
	// A new profile can go before firstProfile, and a new trajectory before firstTrajectory.
	firstProfile, firstTrajectory element
	paths                         []path
	segments                      []segment
	// respellings turn numbers that other readers would refuse into plain decimals.
	respellings []edit
	remarks     scanpath.Remarks
	// guessedEncoding is a warning, or empty.
	guessedEncoding string
}

// note records what the user should know about a place in the text.
func (d *document) note(matter string, at int32, format string, args ...any) {
	d.remarks.Say(scanpath.AsNote, matter, int64(at), format, args...)
}

// edit replaces a span of the text.
type edit struct {
	span
	with []byte
}

func insertion(at int32, xml []byte) edit { return edit{span: span{From: at, To: at}, with: xml} }

// profile is a VelocityProfile.
type profile struct {
	at       int32
	speedMMS float64
	// delays has only its delays set.
	delays core.Scanner
	// uses is zero but while usualJump counts.
	uses int
}

// style is a SegmentStyle.
type style struct {
	id string
	// whole is the element. It is zero while the style has only been referred to.
	whole     span
	idAt      span
	profileID string
	profile   *profile
	followMe  bool
	travelers []traveler
	// leader is the foremost traveler that has power. It is nil for a jump.
	leader *traveler
	// firstUse is where a segment first names the style, or zero.
	firstUse int32
}

// traveler is one laser of a style. Its LagUS is the file's SyncDelay.
type traveler struct {
	core.Follower
	powerAt span
}

// path is a Path, or one of several chains that a Path holds.
type path struct {
	at int32
	// trajectory counts from 1 in file order.
	trajectory int
	concurrent bool
	typeName   string
	// statedKind is the attribute by which our writer gives a kind that Type and Tag do not.
	statedKind core.Kind
	tag        string
	skywriting int
	start      core.Point
	// first and end bound its part of the document's segments.
	first, end int
	// count is NumSegments. Where that is absent, it belongs before countBefore.
	count       leaf
	countBefore element
}

type segment struct {
	style *style
	to    core.Point
	// whole is the element; the others are the contents of SegStyle, X and Y.
	whole, styleAt, xAt, yAt span
}

func (d *document) segmentsOf(p *path) []segment { return d.segments[p.first:p.end] }

// spareSegments keeps the largest list of a document for the next one.
var spareSegments = sync.Pool{New: func() any { return new([]segment) }}

// newSegments returns an empty list that has room for a count. What stays unused is never touched.
func newSegments(count int) []segment {
	if spare, _ := spareSegments.Get().(*[]segment); cap(*spare) >= count {
		return (*spare)[:0]
	}
	return make([]segment, 0, count+count/8)
}

// release ends the use of a document's segments.
func (d *document) release() {
	spareSegments.Put(new(d.segments))
	d.segments = nil
}
