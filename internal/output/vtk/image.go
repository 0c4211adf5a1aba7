// Package vtk writes temperature fields in VTK's XML format, for ParaView.
package vtk

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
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
const (
	head = `<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
  <ImageData WholeExtent="%[1]s" Origin="%[2]s" Spacing="%[3]s">
    <Piece Extent="%[1]s">
      <CellData Scalars="temperature_k">
`
	dataArray = `        <DataArray type="%s" Name="%s" format="appended" offset="%d"/>
`
	beforeData = `      </CellData>
    </Piece>
  </ImageData>
  <AppendedData encoding="raw">
_`
	tail = `
  </AppendedData>
</VTKFile>
`
)

// Array is a further value for each cell of a field. Its name is written as it is, so it must need no escaping in XML.
type Array struct {
	Name   string
	Values []float32
}

type rawArray struct {
	kind, name string
	bytes      []byte
}

// WriteImage writes a field as image data (.vti), with lengths in mm. Its cell data
// are temperature_k, solid and any further arrays. Powder cells are marked as hidden.
func WriteImage(path string, field *core.Field, further ...Array) error {
	if err := check(field, further); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	solid, ghost := make([]byte, len(field.Solid)), make([]byte, len(field.Solid))
	for i, isSolid := range field.Solid {
		if isSolid {
			solid[i] = 1
		} else {
			ghost[i] = hiddenCell
		}
	}
	arrays := []rawArray{floats("temperature_k", field.TemperatureK), {"UInt8", "solid", solid}, {"UInt8", "vtkGhostType", ghost}}
	for _, a := range further {
		arrays = append(arrays, floats(a.Name, a.Values))
	}

	var out, data bytes.Buffer
	extent := fmt.Sprintf("0 %d 0 %d 0 %d", field.Cells[0], field.Cells[1], field.Cells[2])
	fmt.Fprintf(&out, head, extent, triple(field.OriginMM), triple(field.CellMM))
	for _, a := range arrays {
		fmt.Fprintf(&out, dataArray, a.kind, a.name, data.Len())
		packed, err := compress(a.bytes)
		if err != nil {
			return err
		}
		data.Write(packed)
	}
	out.WriteString(beforeData)
	data.WriteString(tail)

	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, io.MultiReader(&out, &data))
	if err := errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func floats(name string, values []float32) rawArray {
	raw := make([]byte, 0, 4*len(values))
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(v))
	}
	return rawArray{"Float32", name, raw}
}

func check(field *core.Field, further []Array) error {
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
	for _, a := range further {
		if len(a.Values) != len(field.Solid) {
			return fmt.Errorf("the field has %d cells, but %d values of %s", len(field.Solid), len(a.Values), a.Name)
		}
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
