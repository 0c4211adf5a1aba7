package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/output/record"
)

// settings are the keys of a run's pipeline that change what the page says.
type settings struct {
	Control struct {
		Hold string `json:"hold"`
	} `json:"control"`
	PartHeat struct {
		MaxStartK float64 `json:"max_start_k"`
	} `json:"part_heat"`
}

func settingsOf(run *record.Run) (s settings) {
	_ = json.Unmarshal(run.Pipeline, &s) // what cannot be read counts as left out, and the page shows it as it stands
	return s
}

// sections returns the record of a run as tables that are folded away, leaving out the empty ones.
func sections(run *record.Run) []tableView {
	tags := Table{Title: "Parts' tags", code: true}
	for _, tag := range run.Build.Tags {
		tags.Rows = append(tags.Rows, []string{tag})
	}
	plugins := Table{Title: "Plugins", Header: []string{"Kind", "Name", "Version", "Program"}}
	for _, p := range run.Plugins {
		plugins.Rows = append(plugins.Rows, []string{p.Kind, p.Name, p.Version, p.Program})
	}
	return slices.DeleteFunc(viewTables(
		buildTable(run),
		Table{Title: "Settings", Note: "The pipeline, with every default filled in.", Rows: flatten(run.Pipeline), code: true},
		Table{Title: "Calibration", Rows: flatten(run.Calibration), code: true},
		tags, plugins, setTable(run.Sets),
		fileTable("Inputs and their hashes", run.Inputs), fileTable("Outputs and their hashes", run.Files),
	), func(t tableView) bool { return len(t.Rows) == 0 })
}

func buildTable(run *record.Run) Table {
	b := &run.Build
	widthMM, depthMM := b.BoxMM[2]-b.BoxMM[0], b.BoxMM[3]-b.BoxMM[1]
	rows := [][]string{
		{"Material", run.Material + ", melting at " + decimal(run.MeltingPointK, 0) + " K"},
		{"Format", b.Format},
		{"Layers", fmt.Sprintf("%d to %d of %d, mostly %s µm thick", b.FirstLayer, b.LastLayer, b.Layers, decimal(1000*b.ThicknessMM, 1))},
		{"Size", fmt.Sprintf("%s × %s × %s mm", decimal(widthMM, 2), decimal(depthMM, 2), decimal(b.HeightMM, 2))},
		{"Vectors", counted(run.Totals.Lines, "vector") + " in " + counted(run.Totals.Pieces, "piece") + ", " + length(run.Totals.LengthMM)},
		{"Laser on", duration(b.MarkingS) + ", in " + duration(b.ScanningS) + " of scanning"},
	}
	if b.HatchMM > 0 {
		rows = append(rows, []string{"Hatch spacing", "mostly " + decimal(1000*b.HatchMM, 1) + " µm"})
	}
	if run.PrintS > 0 {
		rows = append(rows, []string{"Print time", duration(run.PrintS) + ", with the time between layers"})
	}
	if len(run.StoodInFor) > 0 {
		rows = append(rows, []string{"Stand-in", "keyhole gave the " + strings.Join(run.StoodInFor, " and the ")})
	}
	if len(b.Lasers) > 0 {
		rows = append(rows, []string{"Lasers", strings.Join(b.Lasers, ", ")})
	}
	if run.Timing.TotalS > 0 {
		rows = append(rows, []string{"Run time", duration(run.Timing.TotalS) + " on " + counted(run.Timing.Threads, "thread")})
	}
	return Table{Title: "Build", Rows: append(rows, []string{"meltplan", run.Meltplan})}
}

func setTable(sets []record.Set) Table {
	t := Table{
		Title: "Parameter sets",
		Note: "A set's target is the pool that its nominal power gives on a long back-and-forth hatch of the reference length, " +
			"once Tb has settled. " +
			"An automatic heat factor comes from a simulated test print, a stepped pyramid; the spread is that of its pool areas, " +
			"at nominal power and then with the schedule. " +
			"The heat scale multiplies the power that the thermal model is given.",
		Header: []string{"Power (W)", "Speed (mm/s)", "Hatch (µm)", "Spot (µm)"},
	}
	for _, s := range sets {
		t.Rows = append(t.Rows, []string{decimal(s.PowerW, 2), decimal(s.SpeedMMS, 1), known(1000*s.HatchMM, 1), decimal(s.SpotUM, 1)})
	}
	// column adds one that some set has a value for.
	column := func(name string, decimals int, value func(record.Set) float64) {
		if !slices.ContainsFunc(sets, func(s record.Set) bool { return value(s) > 0 }) {
			return
		}
		t.Header = append(t.Header, name)
		for i, s := range sets {
			t.Rows[i] = append(t.Rows[i], known(value(s), decimals))
		}
	}
	pyramid := func(s record.Set) *record.Pyramid { return cmp.Or(s.Pyramid, &record.Pyramid{}) }
	column("Reference length (mm)", 2, func(s record.Set) float64 { return s.ReferenceLengthMM })
	column("Tb (K)", 0, func(s record.Set) float64 { return s.SubsurfaceK })
	column("Target area (mm²)", 5, func(s record.Set) float64 { return s.TargetAreaMM2 })
	column("Target depth (µm)", 0, func(s record.Set) float64 { return s.TargetDepthUM })
	column("Target width (µm)", 0, func(s record.Set) float64 { return s.TargetWidthUM })
	column("Heat factor", 2, func(s record.Set) float64 { return s.HeatFactor })
	column("Spread before (%)", 1, func(s record.Set) float64 { return pyramid(s).SpreadBeforePercent })
	column("Spread after (%)", 1, func(s record.Set) float64 { return pyramid(s).SpreadAfterPercent })
	column("Heat scale", 3, func(s record.Set) float64 { return s.HeatScale })
	return t
}

func fileTable(title string, files []record.File) Table {
	t := Table{Title: title, Header: []string{"File", "Bytes", "SHA-256"}, code: true}
	for _, f := range files {
		t.Rows = append(t.Rows, []string{f.Path, count(f.Bytes), f.SHA256})
	}
	return t
}

// flatten returns a row of key and value for each leaf of a JSON document, in its order.
func flatten(document json.RawMessage) [][]string {
	var rows [][]string
	var walk func(key string, value json.RawMessage)
	walk = func(key string, value json.RawMessage) {
		decoder := json.NewDecoder(bytes.NewReader(value))
		token, err := decoder.Token()
		if err != nil || token == nil {
			return
		}
		if text, ok := token.(string); ok {
			rows = append(rows, []string{key, text})
			return
		}
		if _, nested := token.(json.Delim); !nested {
			rows = append(rows, []string{key, string(value)})
			return
		}
		for i := 0; decoder.More(); i++ {
			inner := fmt.Sprintf("%s[%d]", key, i)
			if token == json.Delim('{') {
				name, _ := decoder.Token() // a fault shows again in Decode
				inner = strings.TrimPrefix(fmt.Sprintf("%s.%s", key, name), ".")
			}
			var member json.RawMessage
			if decoder.Decode(&member) != nil {
				return
			}
			walk(inner, member)
		}
	}
	walk("", document)
	return rows
}
