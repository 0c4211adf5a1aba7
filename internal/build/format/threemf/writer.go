package threemf

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

const (
	// stepsPerMM gives micrometres, as in the files that machines are known to take.
	stepsPerMM = 1000
	// ToleranceMM is how far rounding can move a written point.
	ToleranceMM = 0.5/stepsPerMM + 1e-9
	// assumedJumpMMS is what a simulation takes for an input without timing. A profile says where it has
	// that speed for want of any other, so that it reads back as untimed, and gets the same powers.
	assumedJumpMMS = 5000
	// allLasers is the id of the only group.
	allLasers = 1
)

// Settings say how a toolpath is written.
type Settings struct {
	Target *Target
	// Factors gives hatches their power as factors of one profile.
	Factors bool
	// Pauses writes each simulated pause as a wait.
	Pauses bool
	// JumpSpeedMMS is for inputs that give none.
	JumpSpeedMMS float64
	// FirstLaser is the least index of a laser.
	FirstLaser int
	// Scheduled makes the [scanpath.ScheduledMark] the model's description.
	Scheduled bool
}

// Writer makes the members of a 3MF file. Encode may be called for several layers at once.
type Writer struct {
	settings Settings
	// lasers are the names of those in the whole build, as far as they are known.
	lasers []string
	// indices are by the lasers' names, and belong to Encode's turn.
	indices scancard.Lasers
	spaces  map[string]bool
	boxes   map[string]*box

	meshes         []core.Mesh
	tags, profiles scancard.Names
	bottomSteps    int64
	layers         []writtenLayer
	// digest depends on all layers so far, and gives the build its UUID.
	digest string
	scanpath.Teller
}

type writtenLayer struct {
	name     string
	topSteps int64
}

// Layer is an encoded layer. Its member must be written before it is appended.
type Layer struct {
	scanpath.Encoded
	// Name is that of its member, and XML the content.
	Name string
	XML  []byte
}

// NewWriter returns a writer of one file, unless its target could not print the contents. Those may be nil.
func NewWriter(settings Settings, contents *core.Contents) (*Writer, error) {
	contents = cmp.Or(contents, &core.Contents{})
	return &Writer{
		settings: settings, lasers: contents.Lasers,
		indices: scancard.Lasers{}, spaces: map[string]bool{}, boxes: map[string]*box{},
	}, settings.Target.check(contents)
}

// Encode takes a request that has been checked. It calls inTurn once, with a step that must run after those of the layers below.
func (w *Writer) Encode(req core.WriteRequest, inTurn func(step func())) (*Layer, error) {
	k, err := keptOf(req.Layer.Source)
	if err != nil {
		return nil, err
	}
	c := &composer{Settings: w.settings, req: req, kept: k, indices: map[string]int{}}
	var lasers scancard.Names
	for i := range req.Layer.Marks {
		if lasers.Index(req.Layer.Marks[i].Style.Laser) == maxLasers {
			return nil, fmt.Errorf("it has more than the limit of %d lasers", maxLasers)
		}
	}
	inTurn(func() { err = w.number(lasers.All, req.Layer.Source.Format == sourceFormat, c.indices) })
	if err != nil {
		return nil, err
	}
	l := &Layer{Name: fmt.Sprintf("Toolpath/layer%d.xml", req.Layer.Number)}
	if l.XML, err = c.compose(); err != nil {
		return nil, err
	}
	name, checksum := l.Name, crc32.ChecksumIEEE(l.XML)
	l.ToleranceMM, l.Append = ToleranceMM, func() error { return w.add(c, name, checksum) }
	l.ReadBack, err = c.readBack(l.XML)
	return l, err
}

// number keeps the order of lasers that have numbers, and gives any other the lowest index that is free.
func (w *Writer) number(names []string, from3MF bool, indices map[string]int) error {
	first, shift := w.numbering(from3MF)
	for _, byNumber := range []bool{true, false} {
		for _, name := range names {
			number, err := strconv.Atoi(cmp.Or(name, "1"))
			isNumber := err == nil && number+shift >= first && number <= 1<<30
			if isNumber && byNumber {
				indices[name] = w.indices.Number(name, number+shift)
			} else if !isNumber && !byNumber {
				indices[name] = w.indices.Number(name, first)
			}
		}
	}
	if t := w.settings.Target; t.severalFromOne && first == 0 && len(w.indices) > 1 {
		return fmt.Errorf("%s counts several lasers from 1; set the exporter's first_laser_index to 1", t.reader)
	}
	return nil
}

// numbering returns the least index, and what is added to a laser's number to give its index.
func (w *Writer) numbering(from3MF bool) (first, shift int) {
	has := func(name string) bool { return slices.Contains(w.lasers, name) }
	beyondFirst := func(name string) bool {
		number, _ := strconv.Atoi(name) // zero for a word
		return number > 1
	}
	first = w.settings.FirstLaser
	if w.settings.Target.severalFromOne && (len(w.lasers) > 1 || slices.ContainsFunc(w.lasers, beyondFirst)) {
		first = 1
	}
	switch {
	case has("0"):
		return first, first
	case from3MF && len(w.lasers) > 0 && !has("1"):
		return first, -1 // the input's own indices, of which none is 0
	}
	return first, first - 1
}

// LaserIndex returns the index of a laser that was read under a name.
func LaserIndex(name string) int {
	number, _ := strconv.Atoi(name) // the reader gives only numbers
	return number - 1
}

func (c *composer) readBack(xml []byte) ([]core.Mark, error) {
	lasers, spaces := slices.Collect(maps.Values(c.indices)), slices.Collect(maps.Keys(c.spaces))
	t := &toolpath{stepsPerMM: stepsPerMM, profiles: map[string]*profile{}, syncGroups: map[int][]int{allLasers: lasers}}
	profiles := fmt.Appendf(nil, "<tp:toolpathprofiles xmlns:tp=%q%s>%s</tp:toolpathprofiles>",
		toolpathSpace, declarations(spaces), strings.Join(c.profiles, ""))
	d := newDecoder(t, nil)
	d.marks = make([]core.Mark, 0, len(c.req.Pieces)+len(c.req.Pieces)/16)
	err := scannerOf(xmlscan.StreamOf(profiles)).document(t.readProfiles)
	if err == nil {
		err = scannerOf(xmlscan.StreamOf(xml)).document(d.read)
	}
	if err != nil {
		return nil, fmt.Errorf("it cannot be read back: %w", err)
	}
	return d.finish(), nil
}

// add lists a layer whose member has been written.
func (w *Writer) add(c *composer, name string, checksum uint32) error {
	layer := c.req.Layer
	topSteps := steps(layer.HeightMM)
	if len(w.layers) == 0 {
		w.bottomSteps = max(steps(layer.HeightMM-layer.ThicknessMM), 0)
	} else if topSteps <= w.layers[len(w.layers)-1].topSteps {
		return fmt.Errorf("its height of %d µm is not above that of the layer before", topSteps)
	}
	w.layers, w.meshes = append(w.layers, writtenLayer{name, topSteps}), append(w.meshes, c.req.Meshes...)
	w.digest = uuidOf(fmt.Sprint(w.digest, topSteps, checksum))
	for _, tag := range slices.SortedFunc(maps.Keys(c.partIDs), func(a, b string) int { return c.partIDs[a] - c.partIDs[b] }) {
		w.tags.Index(tag)
	}
	for _, p := range c.profiles {
		w.profiles.Index(p)
	}
	if len(w.profiles.All) > maxProfiles {
		return fmt.Errorf("the build needs more than the limit of %d profiles; raise control.power_step_w, "+
			"or change the exporter's settings: power to factors, or pauses to false", maxProfiles)
	}
	maps.Copy(w.spaces, c.spaces)
	for tag, b := range c.boxes {
		w.boxes[tag] = w.boxes[tag].with(*b)
	}
	t := w.settings.Target
	if c.hasWaits && t.waitNote != "" {
		w.Said.Note("waits", "%s", t.waitNote)
	}
	if len(c.leftOut.All) > 0 {
		w.Said.Add("attributes", "the input's profile attributes %.200s are left out, as %s has none such (first in layer %d); "+
			"set them on the machine, or choose the exporter's target for it", strings.Join(c.leftOut.All, ", "), t.reader, layer.Number)
	}
	if c.kept.LosesData {
		w.Said.Add("data", "the input's vendor data in its toolpath, layers and segments is left out (first in layer %d); "+
			"check that the machine does not need it", layer.Number)
	}
	return nil
}

// Warnings returns how the file may print badly.
func (w *Writer) Warnings() []string {
	if w.settings.Factors && w.settings.Target.factors == unsure {
		w.Said.Add("factors", "the powers of hatches are written as factors, which some drivers ignore, so that the machine "+
			"prints at one power; set the exporter's power to profiles")
	}
	if w.settings.FirstLaser == 1 && len(w.indices) == 1 {
		w.Said.Add("index", "the only laser does not have index 0, and AMCF's driver for one card would skip every vector; "+
			"remove first_laser_index, unless the machine has several cards")
	}
	return w.Said.List()
}
