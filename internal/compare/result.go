package compare

import (
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// Version is that of the format of compare.json and the CSV files. Added keys and columns do not change it.
const Version = 1

// Result is compare.json.
type Result struct {
	FormatVersion int    `json:"format_version"`
	Meltplan      string `json:"meltplan"`
	Output        string `json:"output"`
	// Reference names the first variant that did not fail.
	Reference   string       `json:"reference"`
	Variants    []*Variant   `json:"variants"`
	Differences []Difference `json:"differences"`
	Replays     []Replay     `json:"replays"`
	// Failures are those of variants and of replays.
	Failures []string `json:"failures"`
	Notes    []string `json:"notes"`
	// Files are those that the output folder owes to comparisons. A run folder stands here by its record.
	Files []record.File `json:"files"`
}

// Variant is one run. If it failed, it has an Error and no Outcome.
type Variant struct {
	Name string `json:"name"`
	// Source is the argument that it came from, with any varied keys.
	Source string `json:"source"`
	// Ran is false for a folder that was finished before.
	Ran   bool   `json:"ran"`
	Error string `json:"error,omitempty"`
	*Outcome

	source Source
	// dir is where its files are while the comparison is made.
	dir    string
	record *record.Run
	// pipeline is the record's, unless that is unreadable.
	pipeline   *pipeline.Pipeline
	unreadable error
}

// Outcome sums up a variant's whole schedule.
type Outcome struct {
	Folder     string          `json:"folder"`
	Thermal    string          `json:"thermal"`
	MeltPool   string          `json:"meltpool"`
	FirstLayer int             `json:"first_layer"`
	LastLayer  int             `json:"last_layer"`
	Timing     record.Timing   `json:"timing"`
	Totals     schedule.Totals `json:"totals"`
	Means
	// WaitS is the sum of the waits that the schedule adds between layers.
	WaitS float64 `json:"wait_s"`
	// PausesAddS is the time that added pauses cost.
	PausesAddS float64 `json:"pauses_add_s"`
	// Spread is by its own models, on its own pieces.
	Spread   Spread   `json:"spread"`
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes"`

	// waitsS has the wait before each layer that has one.
	waitsS map[int]float64
}

// Means are weighted by length.
type Means struct {
	SubsurfaceK float64 `json:"mean_subsurface_k"`
	PowerW      float64 `json:"mean_power_w"`
}

// Difference is a variant less the reference, over the layers that both have.
type Difference struct {
	Variant string `json:"variant"`
	// FirstLayer and LastLayer are zero if there is no common layer.
	FirstLayer int `json:"first_layer"`
	LastLayer  int `json:"last_layer"`
	// SameGeometry says that those layers are equally thick, and have the same vectors in the same order.
	SameGeometry bool `json:"same_geometry"`
	// MatchedShare is of the two builds' length in those layers.
	MatchedShare float64 `json:"matched_share"`
	Overall      Gaps    `json:"overall"`
	// OverPowder is where either variant finds mostly powder beneath.
	OverPowder Gaps              `json:"over_powder"`
	Layers     []LayerDifference `json:"layers"`

	// mismatch says where the geometry first differs.
	mismatch string
	// otherVectors is set if some vector has no counterpart. Without it, a mismatch is one of order alone.
	otherVectors bool
	otherSpeed   bool
	// recutMM is the length of the vectors that the two cut into different numbers of pieces.
	recutMM float64
}

// LayerDifference is one layer of a Difference.
type LayerDifference struct {
	Layer int `json:"layer"`
	// Reference and Variant are over all of each one's vectors, matched or not. They are nil if it has none.
	Reference *Means `json:"reference"`
	Variant   *Means `json:"variant"`
	Gaps
}

// Gaps are the differences along some length of matched vectors. They are nil if that is zero.
type Gaps struct {
	LengthMM    float64 `json:"length_mm"`
	SubsurfaceK *Gap    `json:"subsurface_k"`
	PowerW      *Gap    `json:"power_w"`
	// DepthUM is over the length on which both variants predict a depth.
	DepthUM *Gap `json:"depth_um"`
}

// Gap is the difference in one quantity, weighted by length.
type Gap struct {
	Mean float64 `json:"mean"`
	RMS  float64 `json:"rms"`
	// RelativeRMS is over the reference's mean power or depth, or its mean rise above the plate. It is nil if that is about zero.
	RelativeRMS *float64 `json:"relative_rms"`
	Worst       Place    `json:"worst"`
}

// Place is the middle of a stretch of a vector, with the values there.
type Place struct {
	Difference float64 `json:"difference"`
	Reference  float64 `json:"reference"`
	Layer      int     `json:"layer"`
	// Line is numbered as in the reference.
	Line       int     `json:"line"`
	XMM        float64 `json:"x_mm"`
	YMM        float64 `json:"y_mm"`
	OverPowder bool    `json:"over_powder"`
}

// Replay is one set of powers, as one set of models sees it.
type Replay struct {
	// Schedule names a variant, and is empty for the nominal powers.
	Schedule string `json:"schedule"`
	// Models names the variants that share these models.
	Models []string `json:"models"`
	// Own is set where these models chose the powers, and so flatter them.
	Own bool `json:"own"`
	Spread
}

// Spread says how uneven the melt pool is over a set of vectors. Where pools merge they have no size, and are left out of it.
type Spread struct {
	Marks       int     `json:"marks"`
	LengthMM    float64 `json:"length_mm"`
	MoltenShare float64 `json:"molten_share"`
	// MergedShare is the molten length, and all else that is so near melting that pools merge.
	MergedShare float64 `json:"merged_share"`
	// EvenShare is of all the length, the merged too: that with an area within 10% of the median.
	EvenShare float64 `json:"even_share"`
	// Area is nil if no piece has one.
	Area *AreaSpread `json:"area"`
	// Depth is nil if the melt pool model gives none.
	Depth *DepthSpread `json:"depth"`
}

// DepthSpread is over pieces, weighted by length.
type DepthSpread struct {
	MeanUM float64 `json:"mean_um"`
	CV     float64 `json:"cv"`
	// These are the highest of the pieces on solid metal, each against the nominal vector's. Zero is unknown.
	FusionRatio  float64 `json:"max_fusion_ratio"`
	KeyholeRatio float64 `json:"max_keyhole_ratio"`
}

// AreaSpread has two measures: one that counts each vector once, and one that goes by length.
type AreaSpread struct {
	// Epsilon is the paper's ‖A − Ā‖₂ / Ā, where A has the mean area of each of N vectors.
	N            int     `json:"n"`
	Epsilon      float64 `json:"epsilon"`
	EpsilonRootN float64 `json:"epsilon_over_root_n"`
	// MeanMM2 and CV, the coefficient of variation, are over pieces, weighted by length.
	MeanMM2 float64 `json:"mean_mm2"`
	CV      float64 `json:"cv"`
}
