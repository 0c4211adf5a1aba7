package closedform

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

const (
	// mostEntries bounds the length of the tables up to the age of handover. An entry is a whole number of the reference's steps.
	mostEntries = 512
	// longestTable bounds that in depth, which a reading that looks ahead lengthens. Heat that is older has all but gone.
	longestTable = 32 * mostEntries
	// farthestCells is how far to the side heat can get before it is handed over.
	farthestCells = 24
)

// response is how one K·mm from a beam spreads through open metal, by age. It is found by
// stepping one column, and one row, as the reference does.
type response struct {
	// source is the beam in depth.
	source      method.Beam
	footprint   method.Footprint
	thicknessMM solid.Profile

	entries, stepsPerEntry int
	entriesPerS            float64
	// These are α·Δt and α·Δt/Δx² for one of the reference's steps.
	spreadMM2 float64
	fourier   float32
	// These are across the layer, in cells².
	beamVariance, variancePerEntry float32

	// byDepth and byCell are made when they are first needed.
	byDepth [method.Window][]float32
	byCell  [][farthestCells]float32

	handover handover
}

func (ls *Lines) newResponse(beam, source method.Beam) *response {
	stepS := ls.setup.ReferenceStepS(slices.Min(ls.thicknessMM[:]))
	steps := math.Ceil(ls.oldestS() / stepS)
	r := &response{
		source: source, footprint: beam.Footprint(ls.setup.CellMM), thicknessMM: ls.thicknessMM, stepsPerEntry: int(math.Ceil(steps / mostEntries)),
		spreadMM2: ls.setup.Material.DiffusivityMM2S() * stepS, fourier: float32(stepS / ls.setup.CellTimeS()),
		beamVariance: float32(math.Pow(beam.SigmaMM()/ls.setup.CellMM, 2)),
	}
	r.entries, r.entriesPerS = int(steps)/r.stepsPerEntry+3, 1/(stepS*float64(r.stepsPerEntry))
	r.variancePerEntry = 2 * r.fourier * float32(r.stepsPerEntry)
	ls.tabulateHandover(r)
	return r
}

// inDepth returns the rise of one layer of a column that no heat leaves sideways, up to an age in entries at least.
func (r *response) inDepth(depth int, age float32) []float32 {
	entries := min(int(age)+3, longestTable)
	if len(r.byDepth[depth]) >= entries {
		return r.byDepth[depth]
	}
	var riseK, link, perMM solid.Profile
	mm, topMM := &r.thicknessMM, 0.0
	for k := range solid.HeldDepth {
		riseK[k], link[k], perMM[k] = 2*r.source.Share(topMM, topMM+mm[k])/mm[k], r.spreadMM2*2/(mm[k]+mm[k+1]), 1/mm[k]
		topMM += mm[k]
	}
	table := make([]float32, max(r.entries, entries+entries/2))
	for entry := range table {
		table[entry] = float32(riseK[depth])
		for range r.stepsPerEntry {
			inKMM := 0.0
			for k := range solid.HeldDepth {
				outKMM := link[k] * (riseK[k] - riseK[k+1])
				riseK[k] += (inKMM - outKMM) * perMM[k]
				inKMM = outKMM
			}
		}
	}
	r.byDepth[depth] = table
	return table
}

// alongAxis returns the share of one cell's heat that is so many cells to its side.
func (r *response) alongAxis(cells int, age float32) float32 {
	if cells = max(cells, -cells); cells >= farthestCells {
		return 0
	}
	if r.byCell == nil {
		r.tabulateAxis()
	}
	entry := int(age)
	young := r.byCell[entry][cells]
	return young + (age-float32(entry))*(r.byCell[entry+1][cells]-young)
}

func (r *response) tabulateAxis() {
	r.byCell = make([][farthestCells]float32, r.entries)
	shares := [farthestCells + 1]float64{1}
	for entry := range r.byCell {
		for i, share := range shares[:farthestCells] {
			if share > 1e-12 { // smaller ones would be denormal, and slow
				r.byCell[entry][i] = float32(share)
			}
		}
		for range r.stepsPerEntry {
			before := shares[1]
			for i, own := range shares[:farthestCells] {
				shares[i] += float64(r.fourier) * (before - 2*own + shares[i+1])
				before = own
			}
		}
	}
}
