package wire

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// Description is what a plugin says of itself.
type Description struct {
	Kind     Kind              `json:"kind"`
	Name     string            `json:"name"`
	Version  string            `json:"version"`
	Summary  string            `json:"summary"`
	Settings []setting.Setting `json:"settings"`
	// WholeLayerRevision is the control.Revision that a thermal plugin can run by itself, or zero.
	WholeLayerRevision int `json:"whole_layer_revision,omitempty"`
}

// EncodeDescription makes the answer to Describe.
func EncodeDescription(d Description) *pb.DescribeResponse {
	m := &pb.DescribeResponse{
		Kind: string(d.Kind), Name: d.Name, Version: d.Version, Summary: d.Summary, WholeLayerRevision: uint32(d.WholeLayerRevision),
	}
	for _, s := range d.Settings {
		m.Settings = append(m.Settings, &pb.Setting{
			Name: s.Name, Type: string(s.Type), Unit: s.Unit, Help: s.Help, DefaultValue: encodeValue(s.Default),
			Words: s.Words, Lower: encodeBound(s.Lower), Upper: encodeBound(s.Upper), Fits: string(s.Fits),
		})
	}
	return m
}

// DecodeDescription reads the answer to Describe.
func DecodeDescription(m *pb.DescribeResponse) (Description, error) {
	d := Description{Kind: Kind(m.Kind), Name: m.Name, Version: m.Version, Summary: m.Summary, WholeLayerRevision: int(m.WholeLayerRevision)}
	for _, s := range m.Settings {
		d.Settings = append(d.Settings, setting.Setting{
			Name: s.Name, Type: setting.Type(s.Type), Unit: s.Unit, Help: s.Help, Default: decodeValue(s.DefaultValue),
			Words: s.Words, Lower: decodeBound(s.Lower), Upper: decodeBound(s.Upper), Fits: setting.Size(s.Fits),
		})
	}
	return d, setting.Validate(d.Settings)
}

func encodeBound(b *setting.Bound) *pb.Bound {
	if b == nil {
		return nil
	}
	return &pb.Bound{Value: b.Value, Exclusive: b.Exclusive}
}

func decodeBound(m *pb.Bound) *setting.Bound {
	if m == nil {
		return nil
	}
	return &setting.Bound{Value: m.Value, Exclusive: m.Exclusive}
}

// EncodeValues makes the settings of Configure, or of its answer.
func EncodeValues(values setting.Values) map[string]*pb.Value {
	m := make(map[string]*pb.Value, len(values))
	for name, v := range values {
		m[name] = encodeValue(v)
	}
	return m
}

// DecodeValues reads the settings of Configure, or of its answer.
func DecodeValues(m map[string]*pb.Value) setting.Values {
	values := make(setting.Values, len(m))
	for name, v := range m {
		values[name] = decodeValue(v)
	}
	return values
}

func encodeValue(v setting.Value) *pb.Value {
	switch v.Type {
	case setting.Number:
		return &pb.Value{Value: &pb.Value_Number{Number: v.Number}}
	case setting.Integer:
		return &pb.Value{Value: &pb.Value_Integer{Integer: v.Integer}}
	case setting.Boolean:
		return &pb.Value{Value: &pb.Value_Boolean{Boolean: v.Boolean}}
	case setting.Text:
		return &pb.Value{Value: &pb.Value_Text{Text: v.Text}}
	}
	return nil
}

func decodeValue(m *pb.Value) setting.Value {
	switch v := m.GetValue().(type) {
	case *pb.Value_Number:
		return setting.Value{Type: setting.Number, Number: v.Number}
	case *pb.Value_Integer:
		return setting.Value{Type: setting.Integer, Integer: v.Integer}
	case *pb.Value_Boolean:
		return setting.Value{Type: setting.Boolean, Boolean: v.Boolean}
	case *pb.Value_Text:
		return setting.Value{Type: setting.Text, Text: v.Text}
	}
	return setting.Value{}
}

// EncodeMaterial makes the material of Configure.
func EncodeMaterial(m core.Material) *pb.Material {
	return &pb.Material{
		Name: m.Name, DensityKgM3: m.DensityKgM3, HeatCapacityJKgK: m.HeatCapacityJKgK, ConductivityWMK: m.ConductivityWMK,
		MeltingPointK: m.MeltingPointK, Absorptivity: m.Absorptivity, ConvectionWM2K: m.ConvectionWM2K, AmbientK: m.AmbientK,
		HeatFactor: m.HeatFactor, C1: m.C1, C2: m.C2, NominalPowerW: m.NominalPowerW, NominalSpeedMmS: m.NominalSpeedMMS, Base: m.Base,
	}
}

// DecodeMaterial reads the material of Configure.
func DecodeMaterial(m *pb.Material) core.Material {
	return core.Material{
		Name: m.GetName(), DensityKgM3: m.GetDensityKgM3(), HeatCapacityJKgK: m.GetHeatCapacityJKgK(), ConductivityWMK: m.GetConductivityWMK(),
		MeltingPointK: m.GetMeltingPointK(), Absorptivity: m.GetAbsorptivity(), ConvectionWM2K: m.GetConvectionWM2K(), AmbientK: m.GetAmbientK(),
		HeatFactor: m.GetHeatFactor(), C1: m.GetC1(), C2: m.GetC2(), NominalPowerW: m.GetNominalPowerW(),
		NominalSpeedMMS: m.GetNominalSpeedMmS(), Base: m.GetBase(),
	}
}

// Ability is something that a model need not be able to do. meltplan.proto says what each one means.
type Ability string

// The abilities.
const (
	Layerwise    Ability = "layerwise"
	OneClock     Ability = "one_clock"
	Surface      Ability = "surface"
	ResolvedPool Ability = "resolved_pool"
	Beams        Ability = "beams"
	Waits        Ability = "waits"
	Pauses       Ability = "pauses"
	Meshes       Ability = "meshes"
)
