package wire

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// EncodePredictRequest makes a Predict.
func EncodePredictRequest(r core.PredictRequest) *pb.PredictRequest {
	n := len(r.Exposures)
	m := &pb.PredictRequest{
		PowerW: make([]float64, n), SpeedMmS: make([]float64, n), SpotUm: make([]float64, n), SubsurfaceK: make([]float64, n),
	}
	for i, e := range r.Exposures {
		m.PowerW[i], m.SpeedMmS[i], m.SpotUm[i], m.SubsurfaceK[i] = e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK
	}
	return m
}

// DecodePredictRequest reads a Predict.
func DecodePredictRequest(m *pb.PredictRequest) (core.PredictRequest, error) {
	if err := checkLengths(len(m.PowerW), "exposures", len(m.SpeedMmS), len(m.SpotUm), len(m.SubsurfaceK)); err != nil {
		return core.PredictRequest{}, err
	}
	exposures := make([]core.Exposure, len(m.PowerW))
	for i := range exposures {
		exposures[i] = core.Exposure{PowerW: m.PowerW[i], SpeedMMS: m.SpeedMmS[i], SpotUM: m.SpotUm[i], SubsurfaceK: m.SubsurfaceK[i]}
	}
	return core.PredictRequest{Exposures: exposures}, nil
}

// EncodePools makes the answer to Predict.
func EncodePools(pools []core.Pool) *pb.PredictResponse {
	n := len(pools)
	m := &pb.PredictResponse{WidthUm: make([]float64, n), LengthUm: make([]float64, n), AreaMm2: make([]float64, n), DepthUm: make([]float64, n)}
	for i, p := range pools {
		m.WidthUm[i], m.LengthUm[i], m.AreaMm2[i], m.DepthUm[i] = p.WidthUM, p.LengthUM, p.AreaMM2, p.DepthUM
	}
	return m
}

// DecodePools reads the answer to a Predict of so many exposures.
func DecodePools(m *pb.PredictResponse, exposures int) ([]core.Pool, error) {
	depthsUM := m.DepthUm
	if len(depthsUM) == 0 {
		depthsUM = make([]float64, exposures)
	}
	if err := checkLengths(exposures, "exposures", len(m.WidthUm), len(m.LengthUm), len(m.AreaMm2), len(depthsUM)); err != nil {
		return nil, err
	}
	pools := make([]core.Pool, exposures)
	for i := range pools {
		pools[i] = core.Pool{WidthUM: m.WidthUm[i], LengthUM: m.LengthUm[i], AreaMM2: m.AreaMm2[i], DepthUM: depthsUM[i]}
	}
	return pools, nil
}

// EncodeBeams makes the answer to Beams.
func EncodeBeams(beams []core.Beam) *pb.BeamsResponse {
	m := &pb.BeamsResponse{AbsorbedW: make([]float64, len(beams)), DepthUm: make([]float64, len(beams))}
	for i, b := range beams {
		m.AbsorbedW[i], m.DepthUm[i] = b.AbsorbedW, b.DepthUM
	}
	return m
}

// DecodeBeams reads the answer to a Beams of so many exposures.
func DecodeBeams(m *pb.BeamsResponse, exposures int) ([]core.Beam, error) {
	if err := checkLengths(exposures, "exposures", len(m.AbsorbedW), len(m.DepthUm)); err != nil {
		return nil, err
	}
	beams := make([]core.Beam, exposures)
	for i := range beams {
		beams[i] = core.Beam{AbsorbedW: m.AbsorbedW[i], DepthUM: m.DepthUm[i]}
	}
	return beams, nil
}
