// Package vtk writes temperature fields in VTK's XML format, for ParaView.
package vtk

import (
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

// WriteImage writes a field as image data (.vti), with lengths in mm. Its cell data
// are temperature_k, solid and any further arrays. Powder cells are marked as hidden.
func WriteImage(path string, field *core.Field, further ...Array) error {
	if err := check(field, further); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	ghost := make([]byte, len(field.Solid))
	for i, isSolid := range field.Solid {
		if !isSolid {
			ghost[i] = hiddenCell
		}
	}
	var f file
	extent := fmt.Sprintf("0 %d 0 %d 0 %d", field.Cells[0], field.Cells[1], field.Cells[2])
	fmt.Fprintf(&f.xml, head, extent, triple(field.OriginMM), triple(field.CellMM))
	add(&f, "Float32", "temperature_k", field.TemperatureK)
	add(&f, "UInt8", "solid", field.Solid)
	add(&f, "UInt8", "vtkGhostType", ghost)
	for _, a := range further {
		add(&f, "Float32", a.Name, a.Values)
	}
	return os.WriteFile(path, slices.Concat(f.xml.Bytes(), []byte(beforeData), f.data, []byte(tail)), 0o666)
}

type file struct {
	xml  bytes.Buffer
	data []byte
}

// add stores an array as VTK does: the number of blocks, the size of one,
// the size of a last partial one, each block's compressed size, and then the blocks.
func add[T float32 | bool | byte](f *file, kind, name string, values []T) {
	fmt.Fprintf(&f.xml, dataArray, kind, name, len(f.data))
	raw, _ := binary.Append(nil, binary.LittleEndian, values) // these types have a fixed size
	header := []uint64{uint64((len(raw) + blockBytes - 1) / blockBytes), blockBytes, uint64(len(raw) % blockBytes)}
	var blocks bytes.Buffer
	deflater, _ := zlib.NewWriterLevel(&blocks, zlib.BestSpeed) // the level is valid
	for block := range slices.Chunk(raw, blockBytes) {
		start := blocks.Len()
		deflater.Reset(&blocks)
		_, _ = deflater.Write(block) // a buffer takes every write
		_ = deflater.Close()
		header = append(header, uint64(blocks.Len()-start))
	}
	for _, number := range header {
		f.data = binary.LittleEndian.AppendUint64(f.data, number)
	}
	f.data = append(f.data, blocks.Bytes()...)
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
		return fmt.Errorf("the field has %.0f cells, but %d temperatures and %d solid flags",
			cells, len(field.TemperatureK), len(field.Solid))
	}
	for _, a := range further {
		if len(a.Values) != len(field.Solid) {
			return fmt.Errorf("the field has %d cells, but %d values of %s", len(field.Solid), len(a.Values), a.Name)
		}
	}
	return nil
}

func triple(v [3]float64) string { return fmt.Sprintf("%g %g %g", v[0], v[1], v[2]) }
