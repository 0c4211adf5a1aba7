// Package progress lets a thermal plugin show which vector and step it is at, in a small
// file. The host reads it to tell slow work from a hang, and to name the
// vector after a crash. The plugin maps the file, so a vector costs it one store.
package progress

import (
	"encoding/binary"
	"fmt"
	"os"
	"sync/atomic"
	"unsafe"
)

// Env names the environment variable that holds the file's path.
const Env = "MELTPLAN_PLUGIN_PROGRESS"

// The file begins with the position of the ordinary calls. Layers that are scanned side by side have one each, in a slot.
const (
	// positionBytes holds the vector's number and then the step's, which are little-endian like all our processors.
	positionBytes = 8
	// slotBytes keeps the cores off each other's cache lines.
	slotBytes = 64
	// Slots is the most layers that can be shown at once.
	Slots = 32
	size  = Slots * slotBytes
)

func slotOffset(layer int) int { return layer % Slots * slotBytes }

// Beside returns the path of the progress file of a plugin that waits to be attached at a socket.
func Beside(socket string) string { return socket + ".progress" }

// Create makes the file.
func Create(path string) error { return os.WriteFile(path, make([]byte, size), 0o600) }

type counters struct {
	line, step atomic.Uint32
}

// Writer is the plugin's end.
type Writer struct {
	at     *counters
	mapped bool
}

// NewWriter maps the file. With no path, the progress is shown to nobody.
func NewWriter(path string) (Writer, error) {
	if path == "" {
		return Writer{at: &new([size / positionBytes]counters)[0]}, nil
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return Writer{}, err
	}
	defer func() { _ = file.Close() }()
	memory, err := mapFile(file)
	if err != nil {
		return Writer{}, fmt.Errorf("mapping %s: %w", path, err)
	}
	return Writer{at: (*counters)(memory), mapped: true}, nil
}

// Close lets go of the file, which Windows cannot remove before. No slot may be written after it.
func (w Writer) Close() {
	if w.mapped {
		_ = unmap(unsafe.Pointer(w.at))
	}
}

// Slot returns the writer for one of the layers that are scanned side by side.
func (w Writer) Slot(layer int) Writer {
	return Writer{at: (*counters)(unsafe.Add(unsafe.Pointer(w.at), slotOffset(layer)))}
}

// Set shows the vector, counted from 1.
func (w Writer) Set(line int) { w.at.line.Store(uint32(line)) }

// SetStep shows the index of a call's step, and no vector.
func (w Writer) SetStep(index int) {
	w.at.line.Store(0)
	w.at.step.Store(uint32(index))
}

// Reader is the host's end. It does not map the file, so that no plugin can
// fault the host by cutting it short. A nil Reader always reads zero.
type Reader struct {
	file   *os.File
	offset int64
}

// NewReader opens the file, which may then be removed.
func NewReader(path string) (*Reader, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	return &Reader{file: file}, nil
}

// Slot returns the reader for one of the layers that are scanned side by side. It needs no Close.
func (r *Reader) Slot(layer int) *Reader {
	if r == nil {
		return nil
	}
	return &Reader{file: r.file, offset: int64(slotOffset(layer))}
}

// Line returns the vector that the plugin showed last, or zero for none. This host gives a call one step, so it does not read that.
func (r *Reader) Line() int {
	var line [4]byte
	if r != nil {
		_, _ = r.file.ReadAt(line[:], r.offset) // a file that was cut short shows none
	}
	return int(binary.LittleEndian.Uint32(line[:]))
}

// Clear forgets the vector of the layer before. If it fails, an error may name the wrong vector.
func (r *Reader) Clear() {
	if r != nil {
		_, _ = r.file.WriteAt(make([]byte, positionBytes), r.offset)
	}
}

// Close closes the file.
func (r *Reader) Close() {
	if r != nil {
		_ = r.file.Close()
	}
}
