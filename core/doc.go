// Package core defines the three parts of meltplan that a plugin can replace,
// [ThermalModel], [MeltPoolModel] and [Exporter], and the types they speak.
//
// A scan vector is a [Mark], and a stretch of one at one power is a [Piece].
//
// A name carries its unit: MM is millimetres, UM micrometres, MMS millimetres a
// second, S seconds, US microseconds, W watts and K kelvin.
//
// Structs may gain fields in later releases, so write their literals with field
// names. The interfaces never gain methods: a new ability is an optional
// interface, such as [FieldReader].
package core
