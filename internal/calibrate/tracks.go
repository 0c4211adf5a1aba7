package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/pipeline"
)

const (
	tracksFile = "tracks.csv"
	maxTracks  = 100_000
	maxPlates  = 200
)

var tracksHeader = []string{
	"track", "folder", "start_x_mm", "start_y_mm", "power_w", "speed_mm_s", "spot_um", "preheat_c", "width_um", "length_um", "depth_um",
}

// TracksRequest asks for single tracks at every combination of power, speed and temperature.
type TracksRequest struct {
	Plate
	PowersW, SpeedsMMS, TemperaturesC []float64
	Repeats                           int
	LengthMM, SpacingMM, WaitMS       float64
}

// The paper's sweep.
const (
	DefaultPowers = "100:40:420"
	DefaultSpeeds = "500:150:1850"
)

// DefaultTracks returns the paper's 720 tracks.
func DefaultTracks() TracksRequest {
	req := TracksRequest{Plate: DefaultPlate(), TemperaturesC: []float64{50, 200, 300, 433}, Repeats: 2, LengthMM: 20, SpacingMM: 2, WaitMS: 500}
	req.PowersW, _ = ParseSweep(DefaultPowers) // both are well formed
	req.SpeedsMMS, _ = ParseSweep(DefaultSpeeds)
	return req
}

// TracksResult lists what was written.
type TracksResult struct {
	Tracks int          `json:"tracks"`
	Plates []TrackPlate `json:"plates"`
	// Sheet is the CSV file to fill in.
	Sheet string `json:"sheet"`
	Outcome
}

// TrackPlate is one set of machine files.
type TrackPlate struct {
	Folder       string  `json:"folder"`
	TemperatureC float64 `json:"temperature_c"`
	Tracks       int     `json:"tracks"`
}

// Tracks writes a folder of machine files for each temperature and plate, and one sheet for them all.
func (b *Bench) Tracks(ctx context.Context, req TracksRequest) (*TracksResult, error) {
	p := b.load()
	p.AllowNoMaterial()
	if err := cmp.Or(p.Err(), req.check()); err != nil {
		return nil, err
	}
	plates, err := req.layOut(p)
	if err != nil {
		return nil, err
	}
	r := &TracksResult{Sheet: filepath.Join(req.Output, tracksFile), Outcome: newOutcome()}
	if err := checkFree(r.Sheet); err != nil {
		return nil, err
	}
	err = b.staged(req.Output, func(dir string) error {
		rows := [][]string{tracksHeader}
		for _, celsius := range slices.Compact(slices.Sorted(slices.Values(req.TemperaturesC))) {
			for i, marks := range plates {
				name := plain(celsius) + "C"
				if len(plates) > 1 {
					name += "-plate" + strconv.Itoa(i+1)
				}
				if err := b.export(ctx, newLayer(p.Slicing.LayerMM, marks), filepath.Join(dir, name), &r.Outcome); err != nil {
					return err
				}
				r.Plates = append(r.Plates, TrackPlate{Folder: filepath.Join(req.Output, name), TemperatureC: celsius, Tracks: len(marks)})
				for _, m := range marks {
					r.Tracks++
					rows = append(rows, []string{
						strconv.Itoa(r.Tracks), name, plain(m.From.X), plain(m.From.Y),
						plain(m.PowerW), plain(m.Style.SpeedMMS), plain(m.Style.SpotUM), plain(celsius), "", "", "",
					})
				}
			}
		}
		return os.WriteFile(filepath.Join(dir, tracksFile), csvOf(rows), 0o666)
	})
	if err != nil {
		return nil, err
	}
	args := []string{r.Sheet}
	if p.Material.Name == "" {
		args = append(args, "--material", "ALLOY")
	}
	r.Next = fmt.Sprintf("print them, enter the melt pools' sizes in %s, and run: %s", r.Sheet, b.command("meltpool", args...))
	return r, nil
}

func (req *TracksRequest) check() error {
	return cmp.Or(req.Plate.check(),
		within("--powers", 1, 100_000, req.PowersW...), within("--speeds", 10, 100_000, req.SpeedsMMS...),
		within("--temperatures", -50, 2500, req.TemperaturesC...),
		within("--repeats", 1, 100, float64(req.Repeats)), within("--length", 0.5, 1000, req.LengthMM),
		within("--spacing", 0.1, 1000, req.SpacingMM),
		within("--wait", 0, 600_000, req.WaitMS),
		within("the number of tracks", 1, maxTracks, float64(len(req.PowersW)*len(req.SpeedsMMS)*len(req.TemperaturesC))*float64(req.Repeats)))
}

// layOut returns one temperature's tracks, plate by plate. They run toward +x, in columns
// that fill toward +y. The sweep is done whole before it is repeated, so repeats lie apart.
func (req *TracksRequest) layOut(p *pipeline.Pipeline) ([][]core.Mark, error) {
	if err := req.checkPower(slices.Max(req.PowersW), &p.Control); err != nil {
		return nil, err
	}
	if hottestC, meltingK := slices.Max(req.TemperaturesC), p.Material.MeltingPointK; meltingK > 0 && hottestC+zeroCelsiusK >= meltingK {
		return nil, engine.Mistakef("--temperatures has %g °C, and %s melts at %.0f °C; give lower ones, in °C",
			hottestC, p.Material.Name, meltingK-zeroCelsiusK)
	}
	const slack = 1e-9
	room, pitchMM := req.usableMM(), req.LengthMM+req.SpacingMM
	columns, rows := int(math.Floor((room.X+req.SpacingMM)/pitchMM+slack)), int(math.Floor(room.Y/req.SpacingMM+slack))+1
	if columns < 1 || rows < 1 {
		return nil, engine.Mistakef("a track of %g mm does not fit a plate of %g by %g mm with margins of %g mm; lower --length or --margin",
			req.LengthMM, req.SizeMM.X, req.SizeMM.Y, req.MarginMM)
	}
	var marks []core.Mark
	for range req.Repeats {
		for _, powerW := range req.PowersW {
			for _, speedMMS := range req.SpeedsMMS {
				marks = append(marks, core.Mark{PowerW: powerW, StartsPath: true, Style: &core.Style{
					Kind: core.Track, Tag: "tracks", Laser: "1", SpeedMMS: speedMMS, SpotUM: p.Machine.SpotUM,
					Scanner: core.Scanner{JumpSpeedMMS: jumpMMS, Skywriting: req.Skywriting},
				}})
			}
		}
	}
	plates := slices.Collect(slices.Chunk(marks, columns*rows))
	if count := len(plates) * len(req.TemperaturesC); count > maxPlates {
		return nil, engine.Mistakef("the tracks would take %d plates, and the limit is %d; give a larger --plate or a smaller sweep",
			count, maxPlates)
	}
	for _, plate := range plates {
		// As few columns as will do, of even height, about the plate's middle.
		used := (len(plate) + rows - 1) / rows
		height := (len(plate) + used - 1) / used
		leftMM, bottomMM := req.Centre.X-(float64(used)*pitchMM-req.SpacingMM)/2, req.Centre.Y-float64(height-1)*req.SpacingMM/2
		for i := range plate {
			x, y := leftMM+float64(i/height)*pitchMM, bottomMM+float64(i%height)*req.SpacingMM
			if plate[i].From, plate[i].To = at(x, y), at(x+req.LengthMM, y); i > 0 {
				plate[i].WaitS = req.WaitMS / 1000
			}
		}
	}
	return plates, nil
}

// Write prints the result for the user.
func (r *TracksResult) Write(w io.Writer) {
	table := report.Table{Title: fmt.Sprintf("%d single tracks", r.Tracks), Header: []string{"Folder", "Heat the plate to", "Tracks"}}
	for _, plate := range r.Plates {
		table.Rows = append(table.Rows, []string{plate.Folder, plain(plate.TemperatureC) + " °C", strconv.Itoa(plate.Tracks)})
	}
	r.writePage(w, report.PlotPage{Tables: []report.Table{table}, Notes: []string{
		barePlateNote, "Each folder needs a fresh plate. The files do not set its temperature.",
	}})
}
