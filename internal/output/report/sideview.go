package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/text"
)

const (
	// SideViewFileName is where a run with part heat keeps its SideView.
	SideViewFileName = "side_view.json"
	sideViewVersion  = 1
	// A view has at most so many cells across, and rows of layers: about what a screen shows.
	sideViewCells = 200
	sideViewRows  = 1000
)

// SideView is the part as seen along y and along x, with the start temperature of the hottest metal in each line of sight.
type SideView struct {
	lock                     sync.Mutex
	firstLayer, layersPerRow int
	file                     sideViewFile
}

type sideViewFile struct {
	FormatVersion int     `json:"format_version"`
	CellMM        float64 `json:"cell_mm"`
	// OriginMM and Cells are along x, and then along y. So is a row's Kelvin.
	OriginMM [2]float64    `json:"origin_mm"`
	Cells    [2]int        `json:"cells"`
	Rows     []sideViewRow `json:"rows"`
}

type sideViewRow struct {
	FirstLayer int `json:"first_layer"`
	LastLayer  int `json:"last_layer"`
	// Kelvin is zero where there is no metal.
	Kelvin [2][]uint16 `json:"start_k"`
}

// NewSideView returns an empty view of a build.
func NewSideView(build record.Build) *SideView {
	box, layers := build.BoxMM, max(1, build.LastLayer-build.FirstLayer+1)
	const finestMM = 0.1 // about a hatch spacing, below which the gaps between vectors would show
	cellMM := max(finestMM, 1.001*max(box[2]-box[0], box[3]-box[1])/sideViewCells)
	v := &SideView{firstLayer: build.FirstLayer, layersPerRow: (layers-1)/sideViewRows + 1}
	v.file = sideViewFile{FormatVersion: sideViewVersion, CellMM: cellMM}
	for axis := range 2 {
		v.file.Cells[axis] = int((box[axis+2]-box[axis])/cellMM) + 1
		v.file.OriginMM[axis] = (box[axis] + box[axis+2] - float64(v.file.Cells[axis])*cellMM) / 2
	}
	for first := build.FirstLayer; first <= build.LastLayer; first += v.layersPerRow {
		v.file.Rows = append(v.file.Rows, sideViewRow{first, min(first+v.layersPerRow-1, build.LastLayer), v.emptyRow()})
	}
	return v
}

func (v *SideView) emptyRow() [2][]uint16 {
	return [2][]uint16{make([]uint16, v.file.Cells[0]), make([]uint16, v.file.Cells[1])}
}

// Add draws a scheduled layer. startK gives the temperature of the surface beneath it, as its scan begins.
// Layers may be added in any order, and at the same time.
func (v *SideView) Add(layer *core.Layer, startK func(core.Point) float64) {
	f, seen := &v.file, v.emptyRow()
	perMM := 1 / f.CellMM
	fill := func(axis int, a, b float64, kelvin uint16) {
		cell := func(mm float64) int { return min(max(int((mm-f.OriginMM[axis])*perMM), 0), f.Cells[axis]-1) }
		for i, last := cell(min(a, b)), cell(max(a, b)); i <= last; i++ {
			seen[axis][i] = max(seen[axis][i], kelvin)
		}
	}
	stretchMM := max(3*f.CellMM, 0.5) // the coarse model has no finer detail
	for i := range layer.Marks {
		m := &layer.Marks[i]
		if m.PowerW <= 0 {
			continue
		}
		stretches := int(max(math.Abs(m.To.X-m.From.X), math.Abs(m.To.Y-m.From.Y))/stretchMM) + 1
		for n, from := 1, m.From; n <= stretches; n++ {
			to := m.From.Toward(m.To, float64(n)/float64(stretches))
			kelvin := uint16(min(max(bounded(startK(from.Toward(to, 0.5)))+0.5, 0), math.MaxUint16))
			fill(0, from.X, to.X, kelvin)
			fill(1, from.Y, to.Y, kelvin)
			from = to
		}
	}
	v.lock.Lock()
	defer v.lock.Unlock()
	for axis, row := range f.Rows[(layer.Number-v.firstLayer)/v.layersPerRow].Kelvin {
		for i := range row {
			row[i] = max(row[i], seen[axis][i])
		}
	}
}

// Save writes the view into a run folder.
func (v *SideView) Save(dir string) error {
	data, err := json.Marshal(v.file)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, SideViewFileName), append(data, '\n'), 0o666)
}

// loadSideView returns nil for a folder that has none.
func loadSideView(dir string) (*sideViewFile, error) {
	path := filepath.Join(dir, SideViewFileName)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err == nil {
		data, err = text.Decode(data)
	}
	var f sideViewFile
	if err == nil {
		err = json.Unmarshal(data, &f)
	}
	isRagged := func(row sideViewRow) bool { return [2]int{len(row.Kelvin[0]), len(row.Kelvin[1])} != f.Cells }
	isEmpty := f.CellMM <= 0 || len(f.Rows) == 0 || min(f.Cells[0], f.Cells[1]) < 1
	switch {
	case f.FormatVersion > sideViewVersion:
		return nil, fmt.Errorf("%s is of format version %d, and this meltplan reads up to %d; use a newer one",
			path, f.FormatVersion, sideViewVersion)
	case err == nil && (f.FormatVersion < 1 || isEmpty || slices.ContainsFunc(f.Rows, isRagged)):
		err = errors.New("it is incomplete")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w; run the pipeline again to restore it, or delete it for a report without the side view", path, err)
	}
	return &f, nil
}
