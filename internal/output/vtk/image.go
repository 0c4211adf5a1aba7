// Package vtk writes temperature fields in VTK's XML format, for ParaView.
package vtk

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/meltplan/meltplan/core"
)

const (
	// hiddenCell is vtkDataSetAttributes::HIDDENCELL.
	hiddenCell = 32
	// blockBytes is how much of an array is compressed at a time.
	blockBytes = 1 << 20
)

// The arrays follow the XML as raw bytes; an offset counts from the underscore.
const head = `<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
  <ImageData WholeExtent="%[1]s" Origin="%[2]s" Spacing="%[3]s">
    <Piece Extent="%[1]s">
      <CellData Scalars="temperature_k">
        <DataArray type="Float32" Name="temperature_k" format="appended" offset="0"/>
        <DataArray type="UInt8" Name="solid" format="appended" offset="%[4]d"/>
        <DataArray type="UInt8" Name="vtkGhostType" format="appended" offset="%[5]d"/>
      </CellData>
    </Piece>
  </ImageData>
  <AppendedData encoding="raw">
_`

// WriteImage writes a field as image data (.vti), with lengths in mm. Its cell data
// are temperature_k and solid. Powder cells are marked as hidden.
func WriteImage(path string, field *core.Field) error {
	if err := check(field); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	cells := len(field.Solid)
	temperature, solid, ghost := make([]byte, 0, 4*cells), make([]byte, cells), make([]byte, cells)
	for i, isSolid := range field.Solid {
		temperature = binary.LittleEndian.AppendUint32(temperature, math.Float32bits(field.TemperatureK[i]))
		if isSolid {
			solid[i] = 1
		} else {
			ghost[i] = hiddenCell
		}
	}
	var arrays [3][]byte
	for i, raw := range [...][]byte{temperature, solid, ghost} {
		var err error
		if arrays[i], err = compress(raw); err != nil {
			return err
		}
	}

	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	extent := fmt.Sprintf("0 %d 0 %d 0 %d", field.Cells[0], field.Cells[1], field.Cells[2])
	fmt.Fprintf(out, head, extent, triple(field.OriginMM), triple(field.CellMM), len(arrays[0]), len(arrays[0])+len(arrays[1]))
	fmt.Fprintf(out, "%s%s%s\n  </AppendedData>\n</VTKFile>\n", arrays[0], arrays[1], arrays[2])
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func check(field *core.Field) error {
	if field == nil {
		return errors.New("there is no field")
	}
	cells := 1.0 // in floating point the product cannot overflow
	for axis, n := range field.Cells {
		end := field.OriginMM[axis] + field.CellMM[axis]
		if n < 1 || field.CellMM[axis] <= 0 || math.IsNaN(end) || math.IsInf(end, 0) {
			return fmt.Errorf("the field has %d cells of %g mm from %g mm along %c", n, field.CellMM[axis], field.OriginMM[axis], "xyz"[axis])
		}
		cells *= float64(n)
	}
	if cells != float64(len(field.TemperatureK)) || cells != float64(len(field.Solid)) {
		return fmt.Errorf("the field has %.0f cells, but %d temperatures and %d solid flags", cells, len(field.TemperatureK), len(field.Solid))
	}
	return nil
}

func triple(v [3]float64) string { return fmt.Sprintf("%g %g %g", v[0], v[1], v[2]) }

// compress returns an array as VTK stores it: the number of blocks, the size of one,
// the size of a last partial one, each block's compressed size, and then the blocks.
func compress(raw []byte) ([]byte, error) {
	header := []uint64{uint64((len(raw) + blockBytes - 1) / blockBytes), blockBytes, uint64(len(raw) % blockBytes)}
	var blocks bytes.Buffer
	deflater, err := zlib.NewWriterLevel(&blocks, zlib.BestSpeed)
	if err != nil {
		return nil, err
	}
	for block := range slices.Chunk(raw, blockBytes) {
		start := blocks.Len()
		deflater.Reset(&blocks)
		_, err := deflater.Write(block)
		if err := errors.Join(err, deflater.Close()); err != nil {
			return nil, err
		}
		header = append(header, uint64(blocks.Len()-start))
	}
	stored, err := binary.Append(nil, binary.LittleEndian, header)
	return append(stored, blocks.Bytes()...), err
}
