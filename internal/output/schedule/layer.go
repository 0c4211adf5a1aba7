package schedule

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// LayersFileName has a row for each scheduled layer.
const LayersFileName = "layers.csv"

// Layer is a row of layers.csv.
type Layer struct {
	Number   int
	HeightMM float64
	// ScanS runs from the layer's first vector to the end of its last, over the whole plate.
	ScanS float64
	// DwellS is the machine's own time after the layer, and WaitS the wait that the schedule adds before it.
	DwellS, WaitS float64
	// StartK is the mean temperature of the metal surface beneath the layer as its scan begins, and StartMaxK
	// that of its hottest place. Both are zero without part heat.
	StartK, StartMaxK float64
}

var layerColumns = []string{"layer", "height_mm", "scan_s", "dwell_s", "wait_s", "start_k", "start_max_k"}

// WriteLayers writes layers.csv into a run folder.
func WriteLayers(dir string, layers []Layer) error {
	b := []byte(strings.Join(layerColumns, ",") + "\n")
	for _, l := range layers {
		b = append(strconv.AppendInt(b, int64(l.Number), 10), ',')
		for _, x := range [...]float64{l.HeightMM, l.ScanS, l.DwellS, l.WaitS} {
			b = appendCell(b, x, 6)
		}
		b = endRow(appendKnown(appendKnown(b, l.StartK, 2), l.StartMaxK, 2))
	}
	return os.WriteFile(filepath.Join(dir, LayersFileName), b, 0o666)
}

// ReadLayers reads a run folder's layers.csv. Folders of release 0.1.0 have none, and give an fs.ErrNotExist.
func ReadLayers(dir string) (layers []Layer, err error) {
	t, err := openTable(filepath.Join(dir, LayersFileName), "height_mm", layerColumns, nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, t.file.Close()) }()
	for {
		if err := t.next(); errors.Is(err, io.EOF) {
			return layers, nil
		} else if err != nil {
			return nil, err
		}
		l := Layer{Number: t.count(), HeightMM: t.number(), ScanS: t.number(), DwellS: t.number(), WaitS: t.number(), StartK: t.optional(), StartMaxK: t.optional()}
		switch {
		case t.err != nil:
			return nil, t.wrongRow(t.err)
		case len(layers) > 0 && l.Number <= layers[len(layers)-1].Number:
			return nil, t.wrongRow(fmt.Errorf("layer %d follows layer %d", l.Number, layers[len(layers)-1].Number))
		case min(l.ScanS, l.DwellS, l.WaitS, l.StartK, l.StartMaxK) < 0:
			return nil, t.wrongRow(errors.New("a time or a temperature is negative"))
		}
		layers = append(layers, l)
	}
}
