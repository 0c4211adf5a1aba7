package main

import (
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/inspect"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func (a *app) newInspect() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect FOLDER",
		Short: "Check some layers of a finished run with a finer melt pool model",
		Long: `Give a second opinion on a finished run. The melt pool is resolved from the summed
heat of the whole scan, along every vector, at nominal and at scheduled power.

It writes pools.csv, and a page with the pools from above and a cross-section at
any place. The model knows the part's walls and roofs. Vectors directly over
powder are marked as not judged. The run's own folder is not changed.`,
		Example: `  meltplan inspect out --layers 40-42
  meltplan inspect out --layers 40 --box -5,-5,5,5 -o centre`,
		Args: takes(1, 1),
	}
	var req inspect.Request
	var layers, box string
	cmd.Flags().StringVar(&layers, "layers", "", "the layers to inspect, such as 40-42 or 10,50 (default: all, if the run is small)")
	cmd.Flags().StringVar(&box, "box", "", "only the vectors whose middle lies between two corners, as `X0,Y0,X1,Y1` in mm")
	cmd.Flags().StringVarP(&req.Output, "output", "o", "", "the `folder` to write (default: FOLDER-inspection)")
	a.addJSON(cmd, "the summary")
	a.addThreads(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if layers != "" {
			if req.Layers, err = pipeline.ParseLayers(layers); err != nil {
				return usagef("--layers: %w", err)
			}
		}
		if box != "" {
			if req.Box, err = parseBox(box); err != nil {
				return err
			}
		}
		req.Run, req.Options = args[0], a.options()
		result, err := inspect.Run(cmd.Context(), req)
		if err != nil {
			return err
		}
		return a.print(result, result.Write)
	}
	return cmd
}

func parseBox(text string) (*core.Box, error) {
	var corners [4]float64
	cells := strings.Split(strings.Trim(text, "[] "), ",")
	for i, cell := range cells {
		x, err := strconv.ParseFloat(strings.TrimSpace(cell), 64)
		if err != nil || math.IsNaN(x) || len(cells) != len(corners) {
			return nil, usagef("--box %s: give two opposite corners as four numbers in mm, such as -5,-5,5,5", text)
		}
		corners[i] = x
	}
	return &core.Box{
		Min: core.Point{X: min(corners[0], corners[2]), Y: min(corners[1], corners[3])},
		Max: core.Point{X: max(corners[0], corners[2]), Y: max(corners[1], corners[3])},
	}, nil
}
