package report

import (
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// FileName is the page's name in a run folder.
const FileName = "report.html"

// PauseAdvice is for a schedule that calls for pauses.
const PauseAdvice = "power alone cannot hold the hottest pools; away from overhangs, control.max_pause_ms lets such vectors wait and cool"

// Write writes the page of a run into its folder, whose other files must be complete, but for
// the record. The baseline may be nil.
func Write(path string, run *record.Run, scheduled, baseline *Recorder) error {
	dir := filepath.Dir(path)
	if hold := heldOf(settingsOf(run).Control.Hold); hold != scheduled.held {
		return fmt.Errorf("the run holds the %s, but its report was recorded for the %s", hold, scheduled.held)
	}
	heat, err := loadHeat(dir, run)
	if err != nil {
		return err
	}
	content := content{
		Facts: []string{
			run.Material, counted(len(scheduled.layers), "layer"), counted(run.Totals.Lines, "vector"),
			length(run.Totals.LengthMM) + " scanned",
		},
		Controlled:   run.Controlled,
		Held:         scheduled.held,
		Figures:      [][]figure{powerFigures(run), predictedFigures(run, scheduled, heat)},
		HasHeat:      heat != nil,
		HeatIsUnused: run.PartHeat != nil && !run.PartHeat.InSchedule,
		Warnings:     run.Warnings,
		Notes:        run.Notes,
		Sections:     sections(run),
	}
	if run.Totals.CallsForPauses() {
		content.Advice = PauseAdvice
	}
	var places []Place
	for _, worst := range scheduled.worst.chosen() {
		place := worst.place(scheduled)
		content.Places = append(content.Places, place.view(0))
		if scheduled.only == nil { // or the room is for the layers that the user chose
			places = append(places, place)
		}
	}
	kind, main := "Power schedule", shown{name: "Schedule", path: filepath.Join(dir, schedule.FileName), run: run, recorder: scheduled}
	if !run.Controlled {
		kind, main.name = "Simulation of the input's powers", "The input's own powers"
	}
	schedules := []shown{main}
	if baseline != nil {
		schedules = []shown{{
			name: "Nominal powers", path: filepath.Join(dir, schedule.BaselineFileName), run: run, recorder: baseline,
			isBaseline: true,
		}, main}
		content.Tables = viewTables(againstBaseline(run, scheduled, baseline))
	}
	viewer, err := newViewerData(schedules, places, scheduled.budgetBytes)
	if err != nil {
		return err
	}
	content.Thinning, viewer.Heat = viewer.describeThinning(), heat
	if scheduled.only != nil {
		viewer.FirstShown = scheduled.layers[slices.IndexFunc(scheduled.layers, func(l layer) bool { return l.packed != nil })].number
	}
	p := page{Title: buildName(run), Kind: kind, Content: content, layout: "run.html", scripts: viewerScripts, viewer: viewer}
	return p.write(path)
}

// buildName names a build after its input file, or after the folder of several.
func buildName(run *record.Run) string {
	if len(run.Inputs) == 0 {
		return "Build"
	}
	// The record may come from another system than the one that reads it.
	first := strings.ReplaceAll(run.Inputs[0].Path, `\`, "/")
	folder := path.Dir(first)
	if strings.EqualFold(path.Base(folder), "scan") { // what every OASIS build calls it
		folder = path.Dir(folder)
	}
	if name := path.Base(folder); len(run.Inputs) > 1 && strings.Trim(name, "./") != "" {
		return name
	}
	return path.Base(first)
}

// FromFolder makes the page of a run folder again from its other files, and returns its path.
func FromFolder(dir string) (path string, err error) { return Remake(dir, nil) }

// Remake is FromFolder for a page that stores the vectors of the chosen layers, in place of a sample of all. chosen may be nil.
func Remake(dir string, chosen func(layer int) bool) (path string, err error) {
	run, err := record.Load(dir)
	if err != nil {
		return "", err
	}
	scheduled := recorderFor(run, chosen)
	if err := scheduled.read(filepath.Join(dir, schedule.FileName), &run.Totals); err != nil {
		return "", err
	}
	if chosen != nil && scheduled.lastDrawn == 0 {
		return "", fmt.Errorf("none of those layers has a vector in this run, which is of layers %d to %d; choose among these",
			run.Build.FirstLayer, run.Build.LastLayer)
	}
	var baseline *Recorder
	isBaseline := func(f record.File) bool { return f.Path == schedule.BaselineFileName }
	if run.Baseline != nil || slices.ContainsFunc(run.Files, isBaseline) {
		baseline = recorderFor(run, chosen)
		if err := baseline.read(filepath.Join(dir, schedule.BaselineFileName), run.Baseline); err != nil {
			return "", err
		}
	}
	path = filepath.Join(dir, FileName)
	return path, Write(path, run, scheduled, baseline)
}

func recorderFor(run *record.Run, chosen func(layer int) bool) *Recorder {
	r := StartRecorder(run.Build, settingsOf(run).Control.Hold, run.MeltingPointK)
	if chosen != nil {
		r.only, r.maxLayerPieces = chosen, mostLayerPieces
	}
	return r
}

// read adds a schedule file. It refuses one that is at odds with the recorded totals,
// where there are any: the verdict would then describe other powers than the picture.
func (r *Recorder) read(path string, recorded *schedule.Totals) (err error) {
	reader, err := schedule.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, reader.Close()) }()
	pieces := 0
	for {
		rows, err := reader.Layer()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		pieces += len(rows)
		r.Add(rows)
	}
	if recorded != nil && pieces != recorded.Pieces {
		return fmt.Errorf("%s has %s, but %s counts %s; run the pipeline again to restore it",
			reader.Path(), counted(pieces, "row"), record.FileName, count(recorded.Pieces))
	}
	return nil
}
