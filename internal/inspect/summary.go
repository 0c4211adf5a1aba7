package inspect

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat"

	"github.com/meltplan/meltplan/internal/physics/resolved"
)

// means are those along one vector.
type means struct {
	resolved.Sizes
	// overlapUM is over the part that has a neighbour, and NaN if none has.
	overlapUM float64
	// gapShare is the share of the length at which the track and its neighbour do not melt through the layer.
	gapShare float64
}

func (l *layer) means(v *vector, at power) (m means) {
	beside := 0.0
	for i := range v.stations {
		p, weight := &v.stations[i].pools[at], v.stations[i].weight
		m.AreaMM2, m.WidthUM, m.DepthUM = m.AreaMM2+weight*p.AreaMM2, m.WidthUM+weight*p.WidthUM, m.DepthUM+weight*p.DepthUM
		if !math.IsNaN(p.overlapUM) {
			m.overlapUM, beside = m.overlapUM+weight*p.overlapUM, beside+weight
		}
		if l.hasGap(p) {
			m.gapShare += weight
		}
	}
	m.overlapUM /= beside
	return m
}

// powderUM is the depth that must melt.
func (l *layer) powderUM() float64 {
	if l.bare {
		return 0
	}
	return 1000 * l.ThicknessMM
}

// hasGap goes by the track's own depth where it has no neighbour.
func (l *layer) hasGap(p *pool) bool { return p.overlapUM <= l.powderUM() || p.DepthUM <= l.powderUM() }

// LayerSummary sums up the vectors of a layer that were inspected.
type LayerSummary struct {
	Layer int `json:"layer"`
	// StartK is the temperature of the metal as the layer starts.
	StartK  float64 `json:"start_k"`
	Vectors int     `json:"vectors"`
	Judged  int     `json:"judged"`
	// Nominal and Scheduled are nil if no vector could be judged.
	Nominal   *Spread `json:"nominal,omitempty"`
	Scheduled *Spread `json:"scheduled,omitempty"`
}

// Spread sums up the means of the judged vectors, weighted by their length.
type Spread struct {
	AreaMM2 float64 `json:"area_mm2"`
	// AreaPercent is the standard deviation of the area, as a percentage of its mean.
	AreaPercent  float64 `json:"area_spread_percent"`
	LeastDepthUM float64 `json:"least_depth_um"`
	MostDepthUM  float64 `json:"most_depth_um"`
	// GapPercent is the share of the length that has a gap beside it.
	GapPercent float64 `json:"gap_percent"`
}

func (l *layer) summary() LayerSummary {
	var judged []*vector
	for _, v := range l.chosen {
		if v.doubt() == "" {
			judged = append(judged, v)
		}
	}
	return LayerSummary{Layer: l.Number, StartK: l.baseK, Vectors: len(l.chosen), Judged: len(judged), Nominal: l.spread(judged, nominal), Scheduled: l.spread(judged, scheduled)}
}

func (l *layer) spread(vectors []*vector, at power) *Spread {
	if len(vectors) == 0 {
		return nil
	}
	s := &Spread{LeastDepthUM: math.Inf(1)}
	var areas, gaps, lengths []float64
	for _, v := range vectors {
		m := l.means(v, at)
		areas, gaps, lengths = append(areas, m.AreaMM2), append(gaps, m.gapShare), append(lengths, v.LengthMM())
		s.LeastDepthUM, s.MostDepthUM = min(s.LeastDepthUM, m.DepthUM), max(s.MostDepthUM, m.DepthUM)
	}
	var variance float64
	if s.AreaMM2, variance = stat.PopMeanVariance(areas, lengths); variance > 0 {
		s.AreaPercent = 100 * math.Sqrt(variance) / s.AreaMM2
	}
	s.GapPercent = 100 * stat.Mean(gaps, lengths)
	return s
}

// table returns a header, and a row for each layer at each power.
func (r *Result) table() [][]string {
	rows := [][]string{{"Layer", "Starts at", "Vectors judged", "Power", "Mean area", "Spread of area", "Depth", "Length with gaps"}}
	for _, l := range r.Layers {
		first := []string{strconv.Itoa(l.Layer), fmt.Sprintf("%.0f K", l.StartK), fmt.Sprintf("%d of %d", l.Judged, l.Vectors)}
		if l.Judged == 0 {
			rows = append(rows, append(first, "-", "-", "-", "-", "-"))
			continue
		}
		rows = append(rows, append(first, l.Nominal.cells("nominal")...), append([]string{"", "", ""}, l.Scheduled.cells("scheduled")...))
	}
	return rows
}

func (s *Spread) cells(name string) []string {
	return []string{
		name, fmt.Sprintf("%.4f mm²", s.AreaMM2), fmt.Sprintf("%.1f%%", s.AreaPercent),
		fmt.Sprintf("%.0f to %.0f µm", s.LeastDepthUM, s.MostDepthUM), fmt.Sprintf("%.1f%%", s.GapPercent),
	}
}

// Write prints the result for the user.
func (r *Result) Write(w io.Writer) {
	fmt.Fprintf(w, "Resolved pools in %s, by %s\n", r.Material, r.Resolver)
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range r.table() {
		fmt.Fprintln(columns, "  "+strings.Join(row, "\t"))
	}
	_ = columns.Flush() // a failed write to the terminal has nowhere to be reported
	fmt.Fprintln(w, "  Vectors near an edge or over powder are not judged, as the model is of a solid plate.")
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, "Warning:", warning)
	}
	fmt.Fprintf(w, "Wrote %s and %s\n", r.Pools, r.Page)
}
