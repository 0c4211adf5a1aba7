package compare

import (
	"slices"
	"strconv"
	"strings"
)

// sheets returns the rows of each CSV file. A cell without a value is empty.
func (r *Result) sheets() map[string][][]string {
	sheets := map[string][][]string{variantsFile: r.variantsSheet(), differencesFile: r.differencesSheet(), layersFile: r.layersSheet()}
	if len(r.Replays) > 0 {
		sheets[replaysFile] = r.replaysSheet()
	}
	return sheets
}

func (r *Result) variantsSheet() [][]string {
	header := slices.Concat(strings.Fields(`variant source error folder thermal meltpool first_layer last_layer threads time_s thermal_s
		energy_j nominal_energy_j mean_subsurface_k mean_power_w`), spreadColumns, []string{"wait_s", "pauses_add_s", "merged_share"})
	rows := [][]string{header}
	for _, v := range r.Variants {
		row := []string{v.Name, v.Source, v.Error}
		if v.Outcome != nil {
			row = slices.Concat(row, []string{v.Folder, v.Thermal, v.MeltPool}, whole(v.FirstLayer, v.LastLayer, v.Timing.Threads),
				cells(v.Timing.TotalS, v.Timing.ThermalS, v.Totals.EnergyJ, v.Totals.NominalEnergyJ, v.SubsurfaceK, v.PowerW),
				v.Spread.cells(), cells(v.WaitS, v.PausesAddS, v.Spread.MergedShare))
		}
		rows = append(rows, padded(row, len(header)))
	}
	return rows
}

func (r *Result) differencesSheet() [][]string {
	rows := [][]string{slices.Concat(strings.Fields("variant reference scope first_layer last_layer same_geometry matched_share"),
		gapsColumns())}
	for _, d := range r.Differences {
		for _, s := range d.scopes() {
			rows = append(rows, slices.Concat([]string{d.Variant, r.Reference, strings.ReplaceAll(s.name, " ", "_")},
				whole(d.FirstLayer, d.LastLayer),
				[]string{strconv.FormatBool(d.SameGeometry)}, cells(d.MatchedShare), s.cells()))
		}
	}
	return rows
}

func (r *Result) layersSheet() [][]string {
	rows := [][]string{slices.Concat(strings.Fields(`variant reference layer reference_mean_subsurface_k reference_mean_power_w
		variant_mean_subsurface_k variant_mean_power_w`), gapsColumns())}
	for _, d := range r.Differences {
		for _, l := range d.Layers {
			rows = append(rows, slices.Concat([]string{d.Variant, r.Reference}, whole(l.Layer), l.Reference.cells(), l.Variant.cells(),
				l.cells()))
		}
	}
	return rows
}

func (r *Result) replaysSheet() [][]string {
	rows := [][]string{slices.Concat([]string{"schedule", "models", "own"}, spreadColumns, []string{"merged_share"})}
	for _, replay := range r.Replays {
		for _, models := range replay.Models {
			names := []string{replay.scheduleName(), models, strconv.FormatBool(replay.Own)}
			rows = append(rows, slices.Concat(names, replay.cells(), cells(replay.MergedShare)))
		}
	}
	return rows
}

var areaColumns = strings.Fields("marks length_mm molten_share even_share n epsilon epsilon_over_root_n mean_area_mm2 cv")
var depthColumns = strings.Fields("mean_depth_um depth_cv max_fusion_ratio max_keyhole_ratio")

var spreadColumns = slices.Concat(areaColumns, depthColumns)

func (s *Spread) cells() []string {
	row := append(whole(s.Marks), cells(s.LengthMM, s.MoltenShare, s.EvenShare)...)
	if a := s.Area; a != nil {
		row = slices.Concat(row, whole(a.N), cells(a.Epsilon, a.EpsilonRootN, a.MeanMM2, a.CV))
	}
	row = padded(row, len(areaColumns))
	if s.Depth != nil {
		row = append(row, cells(s.Depth.MeanUM, s.Depth.CV)...)
		if s.Depth.FusionRatio > 0 {
			row = append(row, cells(s.Depth.FusionRatio, s.Depth.KeyholeRatio)...)
		}
	}
	return padded(row, len(spreadColumns))
}

func (m *Means) cells() []string {
	if m == nil {
		return make([]string, 2)
	}
	return cells(m.SubsurfaceK, m.PowerW)
}

var gapColumns = strings.Fields("mean_UNIT rms_UNIT relative_rms worst_UNIT worst_layer worst_line worst_x_mm worst_y_mm")

func gapsColumns() []string {
	columns := []string{"length_mm"}
	for _, q := range [][2]string{{"subsurface", "k"}, {"power", "w"}, {"depth", "um"}} {
		for _, column := range gapColumns {
			columns = append(columns, q[0]+"_"+strings.Replace(column, "UNIT", q[1], 1))
		}
	}
	return columns
}

func (g *Gaps) cells() []string {
	return slices.Concat(cells(g.LengthMM), g.SubsurfaceK.cells(), g.PowerW.cells(), g.DepthUM.cells())
}

func (g *Gap) cells() []string {
	if g == nil {
		return make([]string, len(gapColumns))
	}
	relative := []string{""}
	if g.RelativeRMS != nil {
		relative = cells(*g.RelativeRMS)
	}
	return slices.Concat(cells(g.Mean, g.RMS), relative, cells(g.Worst.Difference), whole(g.Worst.Layer, g.Worst.Line),
		cells(g.Worst.XMM, g.Worst.YMM))
}

func cells(numbers ...float64) (row []string) {
	for _, x := range numbers {
		row = append(row, strconv.FormatFloat(x, 'g', 7, 64))
	}
	return row
}

func whole(numbers ...int) (row []string) {
	for _, n := range numbers {
		row = append(row, strconv.Itoa(n))
	}
	return row
}

func padded(row []string, n int) []string { return append(row, make([]string, n-len(row))...) }
