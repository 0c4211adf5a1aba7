package main

import (
	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/calibrate"
)

func (a *app) newCalibrateTracks() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tracks",
		Short: "Step 1: write single tracks at many powers, speeds and temperatures",
		Long: `Write the single-track experiment as machine files, FOR A BARE PLATE: a folder
for each temperature and plate, and one tracks.csv to fill in. A list holds numbers
and ranges between commas; a range is START:STEP:END.`,
		Example: `  meltplan calibrate tracks --material IN718
  meltplan calibrate tracks --powers 80:40:200 --temperatures 25,200 --plate 100x100 --exporter cli`,
		Args: takes(0, 0),
	}
	s, req, flags := a.addStep(cmd), calibrate.DefaultTracks(), cmd.Flags()
	s.addPlate(cmd, &req.Plate, "tracks")
	flags.Var((*sweepFlag)(&req.PowersW), "powers", "powers in W")
	flags.Var((*sweepFlag)(&req.SpeedsMMS), "speeds", "speeds in mm/s")
	flags.Lookup("powers").DefValue, flags.Lookup("speeds").DefValue = calibrate.DefaultPowers, calibrate.DefaultSpeeds
	flags.Var((*sweepFlag)(&req.TemperaturesC), "temperatures", "plate temperatures in °C")
	flags.IntVar(&req.Repeats, "repeats", req.Repeats, "how often each track is scanned, at different places")
	flags.Float64Var(&req.LengthMM, "length", req.LengthMM, "a track's length in mm")
	flags.Float64Var(&req.SpacingMM, "spacing", req.SpacingMM, "distance between tracks in mm")
	flags.Float64Var(&req.WaitMS, "wait", req.WaitMS, "time between tracks in ms")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runStep(cmd, s, (*calibrate.Bench).Tracks, req) }
	return cmd
}

func (a *app) newCalibrateMeltPool() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "meltpool FILE",
		Short: "Step 2: fit a melt pool plugin to measured tracks",
		Long: `Fit a melt pool plugin's constants to the measured sizes of single tracks, and
save them. One cut track is enough to find your machine's scale; with three or more
combinations of power and speed, the other constants are fitted in its place.
Several plugins are ranked by cross-validation, and the best is saved.
The file is CSV or .xlsx, with columns for power, speed and the sizes: width and
depth for the keyhole model, and width and length for the paper's.`,
		Example: `  meltplan calibrate meltpool one-track.csv --material IN718
  meltplan calibrate meltpool tracks/tracks.csv --material IN718
  meltplan calibrate meltpool data.csv -m Ti64 --column width="w exp:um"
  meltplan calibrate meltpool lab.xlsx -m 316L --sheet March --where powder_um=0
  meltplan calibrate meltpool data.csv -m 316L --plugin rosenthal,eagar-tsai --no-save`,
		Args: takes(1, 1),
	}
	s, req := a.addStep(cmd), calibrate.MeltPoolRequest{}
	addFitting(cmd, &req.Saving, &req.Sheet)
	cmd.Flags().StringSliceVar(&req.Plugins, "plugin", nil, "the `names` of the melt pool plugins to fit and rank; "+
		"the word "+calibrate.PipelinePlugin+" stands for the one that the pipeline names, which is the default")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		req.File = args[0]
		return runStep(cmd, s, (*calibrate.Bench).MeltPool, req)
	}
	return cmd
}

func (a *app) newCalibratePyramid() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pyramid",
		Short: "Step 3: write the stepped pyramid, nominal and scheduled",
		Long: `Write the stepped pyramid as machine files, FOR A BARE PLATE: once at nominal
power, and once scheduled for each heat factor, with that factor's own target.
Each print gets a folder with an areas.csv to fill in. Run it again to add factors.`,
		Example: `  meltplan calibrate pyramid --material IN718
  meltplan calibrate pyramid --factors 1.6,2
  meltplan calibrate pyramid -m 316L --power 250 --factors none --exporter cli`,
		Args: takes(0, 0),
	}
	s, req := a.addStep(cmd), calibrate.DefaultPyramid()
	s.addPlate(cmd, &req.Plate, "pyramid")
	s.addNominal(cmd)
	cmd.Flags().Var((*sweepFlag)(&req.HeatFactors), "factors", "the heat factors to schedule for, or none")
	cmd.Flags().Lookup("factors").DefValue = "0.4,0.6,0.8,1,1.3; with the subsurface reading 1,2,3,4,5"
	cmd.Flags().Var((*sweepFlag)(&req.LengthsMM), "lengths", "the vectors' length in each step, in mm")
	cmd.Flags().IntVar(&req.LinesPerStep, "lines", req.LinesPerStep, "vectors in each step")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		req.UsualFactors = !cmd.Flags().Changed("factors")
		return runStep(cmd, s, (*calibrate.Bench).Pyramid, req)
	}
	return cmd
}

func (a *app) newCalibrateThermal() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "thermal FOLDER | FILE ...",
		Short: "Step 4: find the heat factor from areas measured on the pyramid",
		Long: `Find the heat factor f from the melt pool areas measured on prints of the stepped
pyramid, and save it. Several scheduled prints give the minimum of their spread ε(f).
Any one print gives f with an interval, by fitting predicted to measured area
vector by vector. What meltplan observe makes of a print's log can stand for the areas.`,
		Example: `  meltplan calibrate thermal pyramid
  meltplan calibrate thermal pyramid/nominal/areas.csv
  meltplan calibrate thermal camera.csv --print pyramid/f3 --column area="pool:um2"`,
		Args: takes(1, anyNumber),
	}
	s, req := a.addStep(cmd), calibrate.ThermalRequest{}
	addFitting(cmd, &req.Saving, &req.Sheet)
	cmd.Flags().StringVar(&req.Print, "print", "", "the print's `folder`, for a sheet that lies elsewhere")
	cmd.Flags().StringVar(&req.Method, "method", calibrate.Auto, "which result to save: epsilon (the least spread), "+
		"lines (the fit vector by vector), or auto, which is epsilon if three or more factors were printed")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		req.Paths = args
		return runStep(cmd, s, (*calibrate.Bench).Thermal, req)
	}
	return cmd
}

func (a *app) newCalibrateTarget() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "target",
		Short: "Step 5: find the area that nominal power gives in bulk",
		Long: `Find the melt pool area that nominal power gives on a long back-and-forth hatch
over solid metal, with the constants calibrated so far, and save it as the target.`,
		Example: `  meltplan calibrate target
  meltplan calibrate target --material 316L --power 250 --speed 1100 --length 10`,
		Args: takes(0, 0),
	}
	s, req := a.addStep(cmd), calibrate.TargetRequest{}
	s.addNominal(cmd)
	addSaving(cmd, &req.Saving)
	addSkywriting(cmd, &req.Skywriting)
	cmd.Flags().Float64Var(&req.LengthMM, "length", 0, "length in mm of the vectors that keep nominal power "+
		"(default: control.reference_length_mm, or the pyramid's 30)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runStep(cmd, s, (*calibrate.Bench).Target, req) }
	return cmd
}
