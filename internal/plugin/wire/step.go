package wire

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// Step is a thermal model's work on one layer: those of its parts that are not nil, in this order.
type Step struct {
	Begin *core.LayerRequest
	Plan  *control.Plan
	Dwell *core.DwellRequest
}

// EncodeStep makes one step of a whole-layer Scan.
func EncodeStep(step Step) *pb.Step {
	m := &pb.Step{}
	if step.Begin != nil {
		m.Begin = EncodeLayerRequest(*step.Begin)
	}
	if step.Plan != nil {
		m.Plan = EncodePlan(step.Plan)
	}
	if step.Dwell != nil {
		m.Dwell = EncodeDwellRequest(*step.Dwell)
	}
	return m
}

// DecodeStep reads one step of a whole-layer Scan.
func DecodeStep(m *pb.Step) (step Step, err error) {
	if m.Begin != nil {
		step.Begin = new(core.LayerRequest)
		if *step.Begin, err = DecodeLayerRequest(m.Begin); err != nil {
			return step, err
		}
	}
	if m.Dwell != nil {
		step.Dwell = new(DecodeDwellRequest(m.Dwell))
	}
	if m.Plan != nil {
		step.Plan, err = DecodePlan(m.Plan)
	}
	return step, err
}
