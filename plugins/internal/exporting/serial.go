package exporting

import "github.com/meltplan/meltplan/core"

// Output is the files of an export that writes one layer at a time, and checks them itself.
// New exporters are a [Writer].
type Output interface {
	WriteLayer(req core.WriteRequest) error
	Finish() (warnings []string, err error)
	Abandon() error
}

// New returns an exporter that calls open for each export.
func New[O Output](open func(core.ExportRequest) (O, error)) core.Exporter {
	return &exporter{open: func(req core.ExportRequest) (Output, error) { return open(req) }}
}
