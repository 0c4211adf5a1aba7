package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// description is what validate found.
type description struct {
	Build    record.Build    `json:"build"`
	Material string          `json:"material"`
	Sets     []describedSet  `json:"parameter_sets"`
	Plugins  []record.Plugin `json:"plugins"`
	Warnings []string        `json:"warnings"`
	Notes    []string        `json:"notes"`
	Version  int             `json:"pipeline_version"`
	Disk     engine.Disk     `json:"disk"`

	pipeline *pipeline.Pipeline
}

type describedSet struct {
	PowerW   float64 `json:"power_w"`
	SpeedMMS float64 `json:"speed_mm_s"`
	SpotUM   float64 `json:"spot_um"`
	HatchMM  float64 `json:"hatch_mm"`
	MedianMM float64 `json:"median_line_mm"`
}

func (a *app) newValidate() *cobra.Command {
	var baseline bool
	cmd := &cobra.Command{
		Use:   "validate [PIPELINE | BUILD]",
		Short: "Check a pipeline and its input, and describe the build",
		Long: `Check a pipeline, start its plugins and read its whole input, without simulating
or writing anything. It describes the build, and estimates the disk space that a run
needs. Like run, it starts any plugin command that the pipeline names.`,
		Example: `  meltplan validate pipeline.yaml
  meltplan validate build.scn --material IN718 --json`,
		Args: takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			session, err := a.openSession(cmd.Context(), args, baseline)
			if err != nil {
				return err
			}
			defer session.Close()
			if err = session.CheckDisk(); err == nil {
				err = session.CheckRegions(cmd.Context())
			}
			if err == nil {
				err = session.CheckExporters(cmd.Context())
			}
			if err != nil {
				return err
			}
			p := session.Pipeline
			d := description{
				Build: session.Survey.Summary, Material: p.Material.Name, Plugins: session.Plugins(),
				Warnings: session.Warnings(), Notes: session.Notes(),
				Version: p.Version, Disk: session.EstimateDisk(), pipeline: p,
			}
			for _, set := range session.Survey.Sets {
				d.Sets = append(d.Sets, describedSet{set.PowerW, set.SpeedMMS, set.SpotUM, set.HatchMM, set.MedianMM})
			}
			return a.print(d, d.print)
		},
	}
	a.addPipelineFlags(cmd)
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "the folder that the results would go to")
	cmd.Flags().BoolVar(&baseline, "baseline", false, "count the baseline of run --baseline in the disk space")
	a.addJSON(cmd, "the description")
	return cmd
}

func (d *description) print(w io.Writer) {
	const most = 8
	b := &d.Build
	fmt.Fprintf(w, "The pipeline and its input are sound: %s, in %s.\n", b.Format, d.Material)
	item(w, "Layers", "%d to %d of %d, mostly %g mm thick, up to a height of %g mm",
		b.FirstLayer, b.LastLayer, b.Layers, b.ThicknessMM, b.HeightMM)
	item(w, "Extent", "x from %.3f to %.3f mm, y from %.3f to %.3f mm", b.BoxMM[0], b.BoxMM[2], b.BoxMM[1], b.BoxMM[3])
	item(w, "Vectors", "%d, %.3f mm in all", b.Marks, b.LengthMM)
	item(w, "Time", "%.3f s with the laser on, %.3f s of scanning with the pauses between vectors", b.MarkingS, b.ScanningS)
	item(w, "Lasers", "%s", quotedList(b.Lasers, most))
	if len(b.Tags) > 0 {
		item(w, "Tags", "%s", quotedList(b.Tags, most))
	}
	for i, set := range d.Sets {
		if i == most {
			item(w, "", "and %d more parameter sets", len(d.Sets)-most)
			break
		}
		hatch := "no hatch spacing"
		if set.HatchMM > 0 {
			hatch = fmt.Sprintf("hatch %g mm", set.HatchMM)
		}
		item(w, "Parameters", "%g W, %g mm/s, spot %g µm, %s, median vector %g mm", set.PowerW, set.SpeedMMS, set.SpotUM, hatch, set.MedianMM)
	}
	d.printSettings(w)
	for _, p := range d.Plugins {
		item(w, "Plugin", "%s %s %s (%s)", p.Kind, p.Name, p.Version, p.Program)
	}
	d.printDisk(w)
	printEach(w, "Warning:", d.Warnings)
	printNoteCount(w, len(d.Notes), "shown by --json")
}

// printSettings says what a run would do where that follows from the pipeline's version, and so may stand in no file.
func (d *description) printSettings(w io.Writer) {
	p := d.pipeline
	control, factor := "off, so the input's own powers are simulated", "an automatic heat factor"
	if p.Control.Enabled {
		control = "holds the melt pool's " + p.Control.Hold + ", with no fusion guard"
	}
	if p.Control.Enabled && p.Control.FusionGuard {
		control = "holds the melt pool's " + p.Control.Hold + ", and guards against lack of fusion"
	}
	if !p.AutoHeatFactor() {
		factor = "a fixed heat factor"
	}
	item(w, "Pipeline", "version %d, with %s", p.Version, factor)
	if p.Control.Pauses() {
		control += "; hot vectors may pause"
	}
	item(w, "Control", "%s", control)
	switch heat := &p.PartHeat; {
	case !heat.Enabled:
		item(w, "Part heat", "off, so heat does not build up in the part")
	case heat.MaxStartK > 0:
		item(w, "Part heat", "on; before each layer, a wait of up to %g s cools the surface to %g K", heat.MaxWaitS, heat.MaxStartK)
	default:
		item(w, "Part heat", "on, with no waits")
	}
}

func (d *description) printDisk(w io.Writer) {
	free := ""
	if d.Disk.FreeBytes != nil {
		free = ", of " + engine.Bytes(*d.Disk.FreeBytes) + " free"
	}
	var parts []string
	for _, part := range d.Disk.Parts {
		parts = append(parts, part.Name+" "+engine.Bytes(part.Bytes))
	}
	item(w, "Disk", "about %s%s: %s", engine.Bytes(d.Disk.NeededBytes), free, strings.Join(parts, ", "))
}

func quotedList(names []string, most int) string {
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
