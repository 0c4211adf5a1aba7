package threemf

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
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
	// Factors gives hatches their power as factors of one profile.
	Factors bool
	// Pauses writes each simulated pause as a wait.
	Pauses bool
	// JumpSpeedMMS is for inputs that give none.
	JumpSpeedMMS float64
	// FirstLaser is the index of the laser "1".
	FirstLaser int
}

// Writer makes the members of a 3MF file. Encode may be called for several layers at once, and Add for one after another.
type Writer struct {
	settings Settings
	// indices are by the lasers' names, and belong to Encode's turn.
	indices map[string]int

	meshes []core.Mesh
	tags   []string
	// known holds the UUIDs of the profiles and items so far.
	known       map[string]bool
	profiles    []string
	bottomSteps int64
	layers      []writtenLayer
	// digest depends on all layers so far, and gives the build its UUID.
	digest   string
	warnings scanpath.Warnings
}

type writtenLayer struct {
	name     string
	topSteps int64
}

// Layer is an encoded layer.
type Layer struct {
	// Name is that of its member, and XML the content.
	Name string
	XML  []byte
	// ReadBack is what the reader makes of it.
	ReadBack []core.Mark

	number                int
	checksum              uint32
	topSteps, bottomSteps int64
	meshes                []core.Mesh
	tags                  []string
	profiles              []writtenProfile
	hasWaits, losesData   bool
}

// NewWriter returns a writer of one file.
func NewWriter(settings Settings) *Writer {
	return &Writer{settings: settings, indices: map[string]int{}, known: map[string]bool{}}
}

// Encode takes a request that has been checked. It calls inTurn once, with a step that must run after those of the layers below.
func (w *Writer) Encode(req core.WriteRequest, inTurn func(step func())) (*Layer, error) {
	k, err := keptOf(req.Layer.Source)
	if err != nil {
		return nil, err
	}
	c := &composer{Settings: w.settings, req: req, kept: k, indices: map[string]int{}}
	var names []string
	for i := range req.Layer.Marks {
		if name := req.Layer.Marks[i].Style.Laser; !slices.Contains(names, name) {
			if names = append(names, name); len(names) > maxLasers {
				return nil, fmt.Errorf("it has more than the limit of %d lasers", maxLasers)
			}
		}
	}
	inTurn(func() { w.number(names, c.indices) })
	l := &Layer{
		Name: fmt.Sprintf("Toolpath/layer%d.xml", req.Layer.Number), XML: c.compose(), number: req.Layer.Number, meshes: req.Meshes, losesData: k.LosesData,
		topSteps: steps(req.Layer.HeightMM), bottomSteps: max(steps(req.Layer.HeightMM-req.Layer.ThicknessMM), 0),
	}
	l.profiles, l.hasWaits, l.checksum = c.profiles, c.hasWaits, crc32.ChecksumIEEE(l.XML)
	l.tags = slices.SortedFunc(maps.Keys(c.partIDs), func(a, b string) int { return c.partIDs[a] - c.partIDs[b] })
	l.ReadBack, err = l.readBack(slices.Collect(maps.Values(c.indices)), len(req.Layer.Marks))
	return l, err
}

// number gives the laser "n" the nth index, and any other the lowest that is free.
func (w *Writer) number(names []string, indices map[string]int) {
	for _, byNumber := range []bool{true, false} {
		for _, name := range names {
			number, err := strconv.Atoi(cmp.Or(name, "1"))
			if isNumber := err == nil && number >= 1 && number <= 1<<30; isNumber != byNumber {
				continue
			}
			index, known := w.indices[name]
			if !known {
				if index = w.settings.FirstLaser; byNumber {
					index += number - 1
				}
				for taken := slices.Collect(maps.Values(w.indices)); slices.Contains(taken, index); {
					index++
				}
			}
			w.indices[name], indices[name] = index, index
		}
	}
}

// LaserIndex returns the index of a laser that was read under a name.
func LaserIndex(name string) int {
	number, _ := strconv.Atoi(name) // the reader gives only numbers
	return number - 1
}

func (l *Layer) readBack(lasers []int, marks int) ([]core.Mark, error) {
	t := &toolpath{stepsPerMM: stepsPerMM, profiles: map[string]*profile{}, syncGroups: map[int][]int{allLasers: lasers}}
	profiles := bytes.NewBufferString("<tp:toolpathprofiles" + resourceSpaces + ">")
	for _, p := range l.profiles {
		profiles.WriteString(p.xml)
	}
	profiles.WriteString("</tp:toolpathprofiles>")
	d := newDecoder(t, nil, func(string, string) {})
	d.marks = make([]core.Mark, 0, marks+marks/16)
	err := (&scanner{window: profiles.Bytes()}).document(t.readProfiles)
	if err == nil {
		err = (&scanner{window: l.XML}).document(d.read)
	}
	if err != nil {
		return nil, fmt.Errorf("it cannot be read back: %w", err)
	}
	return d.finish(), nil
}

// Add lists a layer whose member has been written.
func (w *Writer) Add(l *Layer) error {
	if len(w.layers) == 0 {
		w.bottomSteps = l.bottomSteps
	} else if below := w.layers[len(w.layers)-1].topSteps; l.topSteps <= below {
		return fmt.Errorf("its height of %d µm is not above that of the layer before", l.topSteps)
	}
	w.layers, w.meshes = append(w.layers, writtenLayer{l.Name, l.topSteps}), append(w.meshes, l.meshes...)
	w.digest = uuidOf(fmt.Sprint(w.digest, l.topSteps, l.checksum))
	for _, tag := range l.tags {
		w.addTag(tag)
	}
	for _, p := range l.profiles {
		if !w.known[p.uuid] {
			w.known[p.uuid], w.profiles = true, append(w.profiles, p.xml)
		}
	}
	if len(w.profiles) > maxProfiles {
		return fmt.Errorf("the build needs more than the limit of %d profiles; raise control.power_step_w, or change the exporter's settings: power to factors, or pauses to false", maxProfiles)
	}
	if l.hasWaits {
		w.warnings.Add("waits", "waits are written as prewaittime, and again as SCANLAB's predelay (first in layer %d); check that your machine keeps one of the two, and does not add them", l.number)
	}
	if l.losesData {
		w.warnings.Add("data", "the input's vendor data in its toolpath, layers and segments is left out, though that of its profiles is kept (first in layer %d); check that the machine does not need it", l.number)
	}
	if l.topSteps == 0 && len(l.ReadBack) > 0 {
		w.warnings.Add("plate", "layer %d has vectors at z = 0, as in the input, which conversion for EOS machines refuses", l.number)
	}
	return nil
}

func (w *Writer) addTag(tag string) {
	if uuid := itemUUID(tag); !w.known[uuid] {
		w.known[uuid], w.tags = true, append(w.tags, tag)
	}
}

// Notes returns what the file can never keep.
func (w *Writer) Notes() []string { return w.warnings.Notes() }

// Warnings returns what the file could not keep, or what a machine may make of it.
func (w *Writer) Warnings() []string {
	if w.settings.Factors {
		w.warnings.Add("factors", "the powers of hatches are written as factors, which some drivers ignore with no warning, so that the machine prints at one power; check yours, or set the exporter's power to profiles")
	}
	return w.warnings.List()
}
