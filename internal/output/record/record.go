// Package record is run.json: what a run was given, and what came of it.
package record

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/text"
)

const (
	// FileName is the record's name in a run folder.
	FileName = "run.json"
	// Version is that of the run folder's format. Added keys do not change it.
	Version = 1
)

// Run is the record of one run.
type Run struct {
	FormatVersion int `json:"format_version"`
	// Meltplan is the version of the program.
	Meltplan string `json:"meltplan"`
	// Pipeline has every default filled in. pipeline.Parse reads it.
	Pipeline json.RawMessage `json:"pipeline"`
	// Calibration is the calibration file that the pipeline named, if any.
	Calibration json.RawMessage `json:"calibration,omitempty"`
	// Material is the alloy's name.
	Material      string  `json:"material"`
	MeltingPointK float64 `json:"melting_point_k"`
	// Controlled is false where the input's own powers were simulated.
	Controlled bool     `json:"controlled"`
	Build      Build    `json:"build"`
	Inputs     []File   `json:"inputs"`
	Plugins    []Plugin `json:"plugins"`
	// StoodInFor lists what the keyhole model gave with its built-in constants, as the melt pool plugin could not.
	StoodInFor []string `json:"keyhole_stood_in_for,omitempty"`
	// Sets are the parameter sets whose target or heat factor was found by "auto".
	Sets []Set `json:"parameter_sets,omitempty"`
	// Warnings say why the files may print badly. Notes tell of what a format can never hold, and of effects too small to matter.
	Warnings []string        `json:"warnings"`
	Notes    []string        `json:"notes"`
	Totals   schedule.Totals `json:"totals"`
	// PrintS is how long the machine takes over the scheduled layers, with the time between them.
	// PausesAddS is the part of it that added pauses cost. Where they overlap on several lasers, or
	// fill time that machine.min_layer_s would take anyway, that is less than their sum.
	PrintS     float64 `json:"print_s"`
	PausesAddS float64 `json:"pauses_add_s"`
	// PartHeat is absent from a run without it.
	PartHeat *PartHeat `json:"part_heat,omitempty"`
	// Baseline sums up baseline.csv, if there is one.
	Baseline *schedule.Totals `json:"baseline,omitempty"`
	Timing   Timing           `json:"timing"`
	// Files are those that the run wrote, but for this one and the report.
	Files []File `json:"files"`
}

// Build describes the input. Counts and lengths are over the scheduled layers.
type Build struct {
	Format     string `json:"format"`
	Layers     int    `json:"layers"`
	FirstLayer int    `json:"first_layer"`
	LastLayer  int    `json:"last_layer"`
	// ThicknessMM and HatchMM are the commonest.
	ThicknessMM float64 `json:"thickness_mm"`
	HatchMM     float64 `json:"hatch_mm"`
	HeightMM    float64 `json:"height_mm"`
	// BoxMM is the least x and y of the marks, and then the greatest.
	BoxMM    [4]float64 `json:"box_mm"`
	Marks    int        `json:"marks"`
	LengthMM float64    `json:"length_mm"`
	// MarkingS is the time with the laser on, and ScanningS that with the pauses between vectors.
	MarkingS  float64 `json:"marking_s"`
	ScanningS float64 `json:"scanning_s"`
	// Tags are the input's names for its parts. They are the user's text.
	Tags   []string `json:"tags"`
	Lasers []string `json:"lasers"`
}

// File is a file with its hash. A written one's path is within the run folder, with forward slashes.
type File struct {
	Path   string `json:"path"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

// Plugin is a plugin that took part.
type Plugin struct {
	Kind    string `json:"kind"`
	Name    string `json:"name"`
	Version string `json:"version"`
	// Program is "built in", or the command.
	Program string `json:"program"`
}

// Set is one combination of power, speed, hatch and spot, with what nominal power gives on its typical vectors.
// A set with no hatch spacing has only a heat factor.
type Set struct {
	PowerW   float64 `json:"power_w"`
	SpeedMMS float64 `json:"speed_mm_s"`
	HatchMM  float64 `json:"hatch_mm"`
	SpotUM   float64 `json:"spot_um"`
	// ThicknessMM is the depth of powder that the vectors melt. It is zero in the records of release 0.2.0 and before.
	ThicknessMM       float64 `json:"thickness_mm"`
	ReferenceLengthMM float64 `json:"reference_length_mm"`
	SubsurfaceK       float64 `json:"subsurface_k"`
	TargetAreaMM2     float64 `json:"target_area_mm2"`
	TargetDepthUM     float64 `json:"target_depth_um,omitempty"`
	TargetWidthUM     float64 `json:"target_width_um,omitempty"`
	// HeatScale multiplies the power that the thermal model is given. It includes HeatFactor.
	HeatScale float64 `json:"heat_scale"`
	// HeatFactor is the automatic one, or zero where the run had a number.
	HeatFactor float64 `json:"heat_factor,omitempty"`
	// Pyramid is absent where the heat factor was taken from the most similar set that has one.
	Pyramid *Pyramid `json:"pyramid,omitempty"`
	// KeepsNominal is set if the set is not controlled, as that would make its pools less even.
	KeepsNominal bool `json:"keeps_nominal_power,omitempty"`
}

// Pyramid is the simulated test print that gave a set its heat factor, or tried a stated one.
type Pyramid struct {
	// LengthsMM are those of the vectors in each step.
	LengthsMM []float64 `json:"lengths_mm"`
	// A spread is how far the resolved pool's area lies from that of nominal power on the first step, as an RMS
	// over the steps: before at nominal power, and after with the schedule.
	SpreadBeforePercent float64 `json:"spread_before_percent"`
	SpreadAfterPercent  float64 `json:"spread_after_percent"`
}

// Harms reports whether the print is less even scheduled than at nominal power.
func (y *Pyramid) Harms() bool { return y.SpreadAfterPercent > y.SpreadBeforePercent }

// Timing says where the run's time went.
type Timing struct {
	Threads int     `json:"threads"`
	TotalS  float64 `json:"total_s"`
	// ThermalS is the thermal model's own work, and CallsS what it cost to call all
	// the plugins, beyond their work. A plugin that does not time itself counts as calls.
	ThermalS float64 `json:"thermal_s"`
	CallsS   float64 `json:"plugin_calls_s"`
}

// Save writes the record into a run folder.
func (r *Run) Save(dir string) error {
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, FileName), append(data, '\n'), 0o666)
}

// Load reads the record of a run folder.
func Load(dir string) (*Run, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; give the folder that meltplan run wrote", dir)
	}
	path := filepath.Join(dir, FileName)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s; give a folder that meltplan run wrote", dir, FileName)
	}
	if err == nil {
		data, err = text.Decode(data)
	}
	var r Run
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	switch {
	case r.FormatVersion > Version:
		return nil, fmt.Errorf("%s is of format version %d, and this meltplan reads up to %d; use a newer one", path, r.FormatVersion, Version)
	case err != nil:
		return nil, fmt.Errorf("%s: %w; run the pipeline again to restore it", path, err)
	case r.FormatVersion < 1:
		return nil, fmt.Errorf("%s has no format_version; give a folder that meltplan run wrote", path)
	}
	return &r, nil
}
