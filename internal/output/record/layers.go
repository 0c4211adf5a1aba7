package record

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// Layers reads layers.csv in the run's folder, and checks that it has every scheduled layer.
// It returns none for a run of release 0.1.0, which wrote no such file.
func (r *Run) Layers(dir string) ([]schedule.Layer, error) {
	if !slices.ContainsFunc(r.Files, func(f File) bool { return f.Path == schedule.LayersFileName }) {
		return nil, nil
	}
	path, first, last := filepath.Join(dir, schedule.LayersFileName), r.Build.FirstLayer, r.Build.LastLayer
	layers, err := schedule.ReadLayers(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s is missing; run the pipeline again to restore it", path)
	case err != nil:
		return nil, err
	case len(layers) == 0 || len(layers) != last-first+1 || layers[0].Number != first || layers[len(layers)-1].Number != last:
		return nil, fmt.Errorf("%s does not have a row for each of the layers %d to %d; run the pipeline again to restore it", path, first, last)
	}
	return layers, nil
}
