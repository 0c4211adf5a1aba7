package poolfit

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// The expected values are the closed form c = Σxy/Σx², as listed with the files.
func TestPublishedTracks(t *testing.T) {
	for _, c := range []struct {
		file          string
		flags         []string
		meltingPointK float64
		tracks        int
		constants, r2 []float64
	}{
		{"in718_chen2020_preheat.csv", nil, 1610, 80, []float64{267.709}, []float64{0.5609}},
		{"in718_nist_amb2022.csv", nil, 1610, 7, []float64{276.306}, []float64{0.4054}},
		{"316l_hofmann2026_original.csv", nil, 1710, 677, []float64{305.281}, []float64{0.7537}},
		{"in625_nist_amb2018_eos.csv", nil, 1623, 10, []float64{309.462, 5348.699}, []float64{0.9509, 0.4724}},
		{"in625_nist_amb2018_ammt.csv", nil, 1623, 3, []float64{298.841, 2748.251}, []float64{0.9421, 0.8751}},
		{"ti64_coen2021_original.csv", []string{"width=w exp:um"}, 1922, 14, []float64{357.236}, []float64{0.8991}},
	} {
		t.Run(c.file, func(t *testing.T) {
			path, model := testenv.Shared(t, "data/tracks/"+c.file), rosenthal(t, c.meltingPointK)
			options := ReadOptions{MeltingPointK: c.meltingPointK, SubsurfaceK: 293, SpotUM: 78, Sizes: SizesFitted(model.Settings)}
			_, _, err := ReadTracks(path, options)
			if c.flags != nil && (err == nil || !strings.Contains(err.Error(), `--column width="w exp:um"`)) {
				t.Errorf("without its flag: %v", err)
			}
			if options.Columns, err = sheet.ParseColumns(c.flags); err != nil {
				t.Fatal(err)
			}
			tracks, table, err := ReadTracks(path, options)
			if err != nil {
				t.Fatal(err)
			}
			result := mustFit(t, model, tracks)
			t.Logf("%s%d evaluations", table.Report, result.Evaluations)
			if result.Tracks != c.tracks || len(result.Constants) != len(c.constants) {
				t.Fatalf("%d tracks give %+v", result.Tracks, result.Constants)
			}
			for i, constant := range result.Constants {
				size := result.Sizes[i]
				t.Logf("%s = %.3f (%s), R² %.4f, held out %+v, %d outliers", constant.Name, constant.Value, constant.Interval, *size.R2, *size.CrossValidation, len(size.Outliers))
				if math.Abs(constant.Value-c.constants[i]) > 5e-4 || math.Abs(*size.R2-c.r2[i]) > 5e-5 {
					t.Errorf("want %g and %g", c.constants[i], c.r2[i])
				}
			}
		})
	}
}

func readContent(t *testing.T, content string) ([]Track, *sheet.Table, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadTracks(path, ReadOptions{MeltingPointK: 1610, SubsurfaceK: 293, SpotUM: 90})
}

func TestRowsThatCannotBeUsed(t *testing.T) {
	tracks, table, err := readContent(t, `power_w,speed_m_s,tb_k,width_um,depth_um
200,1,300,100,0
200,1,1610,100,50
200,1,,100,50
0,1,300,100,50
200,1,300,,
200,1,300,100,-50
200,1,1700,100,50
`)
	if want := (Track{Line: 2, Exposure: core.Exposure{PowerW: 200, SpeedMMS: 1000, SpotUM: 90, SubsurfaceK: 300}, WidthUM: 100}); err != nil || !slices.Equal(tracks, []Track{want}) {
		t.Fatalf("got %v, %v", tracks, err)
	}
	for _, want := range []string{
		"not in the file; 90 µm is used", "2 rows left out, temperature at or above the melting point of 1610 K: lines 3, 8",
		"0 K: line 4", "power above zero: line 5", "size above zero: line 6", "below zero: line 7", "zero on line 2",
	} {
		if !strings.Contains(table.Report.String(), want) {
			t.Errorf("%q is missing from\n%s", want, table.Report)
		}
	}
}

func TestNothingToRead(t *testing.T) {
	for content, want := range map[string]string{
		"power_w,speed_m_s,width_um\n200,1,\n":              "no column has a measured width",
		"power_w,speed_m_s,tb_k,width_um\n200,1,1700,100\n": "melting point of 1610 K: line 2",
	} {
		if _, _, err := readContent(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
