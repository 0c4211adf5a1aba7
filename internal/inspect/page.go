package inspect

import (
	"bytes"
	"compress/gzip"
	"embed"
	"encoding/json"
	"errors"
	"html/template"
	"io"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/report"
)

//go:embed assets
var assets embed.FS

// mostOnPage bounds the vectors of a page, each of which takes about 2 kB.
const mostOnPage = 20_000

// page gathers the layers for the scripts in assets.
type page struct {
	layers         []packedLayer
	count, leftOut int
}

// packedLayer has lengths in µm. Vectors is the gzipped JSON of its packedVectors.
type packedLayer struct {
	Number  int     `json:"number"`
	Height  float64 `json:"height"`
	Powder  float64 `json:"powder"`
	OnPlate bool    `json:"onPlate"`
	Vectors []byte  `json:"vectors"`
}

type packedVector struct {
	Number int `json:"number"`
	// Order is its place in time.
	Order    int             `json:"order"`
	Ends     [4]int          `json:"ends"`
	Spacing  int             `json:"spacing"`
	Powder   int             `json:"powder"`
	Stations []packedStation `json:"stations"`
}

type packedStation struct {
	Share float32 `json:"share"`
	Doubt doubt   `json:"doubt,omitempty"`
	// Roof is the thickness of the metal, where that has powder beneath it.
	Roof int `json:"roof,omitempty"`
	// Pools are the scheduled and the nominal one, or one for both.
	Pools []packedPool `json:"pools"`
}

type packedPool struct {
	Power float32 `json:"power"`
	Area  int     `json:"area"`
	Width int     `json:"width"`
	Depth int     `json:"depth"`
	// Overlap is -1 without a neighbour.
	Overlap int     `json:"overlap"`
	Gap     bool    `json:"gap,omitempty"`
	Merged  bool    `json:"merged,omitempty"`
	Outline []int32 `json:"outline"`
	Across  []int   `json:"across"`
}

func whole(x float64) int { return int(math.Round(x)) }

func (p *page) add(l *layer) error {
	shown := l.chosen[:min(len(l.chosen), mostOnPage-p.count)]
	p.count, p.leftOut = p.count+len(shown), p.leftOut+len(l.chosen)-len(shown)
	if len(shown) == 0 {
		return nil
	}
	powers := l.powers()
	vectors := make([]packedVector, len(shown))
	for i, v := range shown {
		vectors[i] = l.pack(v, powers)
	}
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	err := errors.Join(json.NewEncoder(zipper).Encode(vectors), zipper.Close())
	p.layers = append(p.layers, packedLayer{l.Number, 1000 * l.HeightMM, l.powderUM(&core.Mark{}), l.onPlate, packed.Bytes()})
	return err
}

func (l *layer) pack(v *vector, powers []power) packedVector {
	out := packedVector{
		Number: v.rows[0].Line, Order: v.order, Spacing: whole(1000 * spacingMM(v.Mark)), Powder: whole(l.powderUM(v.Mark)),
		Ends: [4]int{whole(1000 * v.From.X), whole(1000 * v.From.Y), whole(1000 * v.To.X), whole(1000 * v.To.Y)},
	}
	for i := range v.stations {
		s := &v.stations[i]
		station := packedStation{Share: float32(math.Round(1e4*s.share) / 1e4), Doubt: s.doubt}
		if !math.IsInf(s.thicknessMM, 1) {
			station.Roof = whole(1000 * s.thicknessMM)
		}
		for _, at := range powers {
			p := &s.pools[at]
			packed := packedPool{
				Power: float32(at.of(v.rowAt(s.share))), Area: whole(1e6 * p.AreaMM2), Width: whole(p.WidthUM), Depth: whole(p.DepthUM),
				Overlap: -1, Gap: l.hasGap(v, s, at), Merged: s.isMerged(at), Outline: p.outlineUM,
			}
			if !math.IsNaN(p.overlapUM) {
				packed.Overlap = whole(p.overlapUM)
			}
			for _, acrossUM := range p.profile.acrossUM {
				packed.Across = append(packed.Across, whole(float64(acrossUM)))
			}
			station.Pools = append(station.Pools, packed)
		}
		out.Stations = append(out.Stations, station)
	}
	return out
}

// pageData is what the scripts read.
type pageData struct {
	Levels            []float64     `json:"levels"`
	NeighbourSpacings float64       `json:"neighbourSpacings"`
	Layers            []packedLayer `json:"layers"`
}

func (p *page) write(w io.Writer, title string, r *Result, controlled bool) error {
	style, styleErr := report.JoinAssets(assets, "page.css")
	script, scriptErr := report.JoinAssets(assets, "tracks.js", "map.js", "section.js", "main.js")
	layout, layoutErr := template.ParseFS(assets, "assets/page.html")
	if err := errors.Join(styleErr, scriptErr, layoutErr); err != nil {
		return err
	}
	// The encoder escapes "<", so no text can end the element.
	data, err := json.Marshal(pageData{levels[:], neighbourSpacings, p.layers})
	if err != nil {
		return err
	}
	table := r.table()
	return layout.Execute(w, struct {
		*Result
		Title, Policy string
		Controlled    bool
		Header        []string
		Rows          [][]string
		Style         template.CSS
		Data, Script  template.JS
	}{r, title, report.Policy(style, script), controlled, table.Header, table.Rows, template.CSS(style), template.JS(data), template.JS(script)})
}
