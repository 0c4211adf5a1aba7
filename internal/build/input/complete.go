package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
)

// complete gives a scan path what its file lacks.
func complete(codec scanpath.Reader, kind format, path string, slicing slicer.Settings, material core.Material) (scanpath.Reader, error) {
	if len(slicing.Parts) > 0 {
		return nil, fmt.Errorf("%s: it is a scan path, and slicing.parts can be placed only beside a mesh; "+
			"give an STL or a 3MF mesh as the input, or remove slicing.parts", path)
	}
	// OASIS XML is a whole machine file: contours alone are what its author meant.
	found, err := survey(codec, kind == oasisXML)
	if err != nil {
		return nil, err
	}
	if !found.marked {
		empty := fmt.Sprintf("%s: there is nothing to build: no layer (it has %d) holds a vector that the laser scans; "+
			"export it again with the part selected and sliced", path, codec.Layers())
		return nil, errors.New(strings.Join(slices.Concat([]string{empty}, codec.Warnings(), scanpath.NotesOf(codec)), "\n  "))
	}
	r := &completed{Reader: codec, codec: codec}
	if slicing.Scale != 0 && slicing.Scale != 1 {
		r.messages.Add("scale", "slicing.scale applies only to meshes, so %s keeps its size; remove the key", path)
	}
	how := slicer.Outlines{OnlyCheck: found.filling || kind == oasisXML, MarkedClosed: kind == cliFile}
	if kind == oasisXML {
		r.Reader = slicer.Hatched(r.Reader, slicing, material, how)
		return r, nil
	}
	filled := &defaulted{Reader: codec, path: path, slicing: slicing, material: material, zeroIsUnstated: kind == ovfFile}
	r.Reader = filled
	if found.plateMarker {
		filled.skipped = 1
		r.messages.Note("plate", "%s: its empty layer at z = 0 only stands for the plate, so the next one counts as layer 1", path)
	}
	if found.filling || found.contours {
		r.Reader = slicer.Hatched(r.Reader, slicing, material, how)
	} else {
		r.messages.Add("supports", "%s holds neither hatches nor outlines to fill, only supports; "+
			"they keep their power unless control.apply_to lists support", path)
	}
	if found.supportLoops && !found.filling {
		r.messages.Note("walls", "%s: closed supports are taken as thin walls, and not filled; "+
			"if they are meant to be solid, export their outlines as a part's, or hatch the build in the program that wrote it", path)
	}
	return r, nil
}

// contents is what a build was found to hold.
type contents struct {
	// marked is set if some layer has marks.
	marked bool
	// filling is set by vectors that may fill an outline already, so that hatching could melt it twice.
	filling bool
	// contours is set by any contour, and supportLoops by a closed support.
	contours, supportLoops bool
	// plateMarker is set by an empty first layer at z = 0.
	plateMarker bool
}

// survey reads from the bottom until it meets a filling, or any mark if that is enough.
func survey(r scanpath.Reader, anyMarkIsEnough bool) (found contents, err error) {
	for number := 1; number <= r.Layers() && !found.filling && (!found.marked || !anyMarkIsEnough); number++ {
		layer, err := r.Layer(number)
		if err != nil {
			return found, err
		}
		if number == 1 {
			found.plateMarker = layer.HeightMM == 0 && len(layer.Marks) == 0
		}
		found.marked = found.marked || len(layer.Marks) > 0
		found.add(layer.Marks)
	}
	return found, nil
}

func (c *contents) add(marks []core.Mark) {
	const closedMM = 0.002
	start := 0
	for i, m := range marks {
		if !m.Joined {
			start = i
		}
		ends := i+1 == len(marks) || !marks[i+1].Joined
		closes := ends && i-start >= 2 && m.To.DistanceMM(marks[start].From) <= closedMM
		c.contours = c.contours || m.Style.Kind == core.Contour
		c.supportLoops = c.supportLoops || closes && m.Style.Kind == core.Support
		c.filling = c.filling || slicer.MayFill(&m)
	}
}

// completed adds messages about the build as a whole, and passes on what its file holds beside the layers.
type completed struct {
	scanpath.Reader
	codec    scanpath.Reader
	messages scanpath.Warnings
	// modulated is the lowest layer whose powers look like a schedule, in whatever order layers are read.
	modulated int
	mutex     sync.Mutex
}

func (r *completed) Meshes() ([]core.Mesh, error) { return scanpath.MeshesOf(r.codec) }

func (r *completed) PreheatK() (kelvin float64, stated bool) { return scanpath.PreheatOf(r.codec) }

func (r *completed) Scheduled() bool { return scanpath.IsScheduled(r.codec) }

func (r *completed) ModulatedLayer() int {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.modulated
}

func (r *completed) Layer(number int) (*core.Layer, error) {
	layer, err := r.Reader.Layer(number)
	if err == nil && isModulated(layer.Marks) {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.modulated = min(cmp.Or(r.modulated, number), number)
	}
	return layer, err
}

func (r *completed) Concurrent() bool { return scanpath.IsConcurrent(r.Reader) }

func (r *completed) Warnings() []string { return slices.Concat(r.messages.List(), r.Reader.Warnings()) }

func (r *completed) Notes() []string {
	return slices.Concat(r.messages.Notes(), scanpath.NotesOf(r.Reader))
}

// isModulated looks for hatch vectors of one part and speed that lie side by side, and step through several powers.
// Skins and core account for three, and the coupons of a trial of powers lie apart.
func isModulated(marks []core.Mark) bool {
	const (
		leastPowers = 4
		besideMM    = 0.3
	)
	var powersW []float64
	for i := 1; i < len(marks) && len(powersW) < leastPowers; i++ {
		a, b := &marks[i-1], &marks[i]
		switch {
		case b.Style.Kind != core.Hatch:
		case a.Style.Kind != core.Hatch || a.Style.Tag != b.Style.Tag || a.Style.SpeedMMS != b.Style.SpeedMMS:
			powersW = powersW[:0]
		case a.PowerW != b.PowerW && min(a.To.DistanceMM(b.From), a.From.DistanceMM(b.From)) <= besideMM:
			for _, powerW := range [...]float64{a.PowerW, b.PowerW} {
				if !slices.Contains(powersW, powerW) {
					powersW = append(powersW, powerW)
				}
			}
		}
	}
	return len(powersW) >= leastPowers
}
