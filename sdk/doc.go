// Package sdk turns a Go model into a meltplan plugin.
//
// Implement one of the interfaces in package core, give its [Definition] to
// [Thermal], [MeltPool] or [Exporter], and call [Serve] from main. Build the
// program as meltplan-KIND-NAME, where KIND is thermal, meltpool or exporter, and
// put it on MELTPLAN_PLUGIN_PATH or PATH.
//
// # Settings
//
// A definition's Config is a struct. Each exported field is a setting that a
// pipeline may give under "config", and is a float64, int, bool or string:
//
//	type config struct {
//		CellMM float64 `setting:"cell_mm" unit:"mm" above:"0" max:"1" help:"width of a cell"`
//		Solver string  `setting:"solver" words:"fast,reference" help:"which solver runs"`
//	}
//
// The tags are:
//
//	setting       the key in the pipeline (required)
//	unit, help    for people to read
//	words         the texts allowed, between commas
//	min, max      bounds that a value may equal
//	above, below  bounds that it may not
//	fits          width, length or depth: the measured size of the melt pool
//	              to which calibration may fit this float64; or scale, for the one
//	              that is fitted alone where the tracks are few
//
// meltplan checks the user's values against the tags before the plugin sees them.
// Defaults are not checked, so one may lie out of bounds to mean "choose for me".
// A plugin with no settings uses struct{}. Where one setting chooses the defaults of
// others, give Config a method Preset(core.Material) Config that returns them. It is called
// on a Config that has the user's values, and those are then set again on what it returns.
package sdk
