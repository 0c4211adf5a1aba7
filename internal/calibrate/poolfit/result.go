package poolfit

import (
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

// Confidence is the level of every interval.
const Confidence = 0.95

// Result is a fit. Every number in it is finite; one that does not exist is nil.
type Result struct {
	// Values holds every setting that the model declares for fitting, fitted or
	// left. It and Ranges suit [calibration.MeltPool].
	Values map[string]float64 `json:"values"`
	// Constants are the settings that were fitted, and Left those that were not.
	Constants []Constant `json:"constants"`
	Left      []Left     `json:"left,omitempty"`
	// Sizes has an entry for each size that was measured and that the model
	// predicts, in the order width, length, depth.
	Sizes  []SizeFit          `json:"sizes"`
	Ranges calibration.Ranges `json:"ranges"`
	// Tracks counts the tracks with a size in Sizes, and ParameterSets their
	// distinct combinations of power, speed, spot and temperature.
	Tracks        int `json:"tracks"`
	ParameterSets int `json:"parameter_sets"`
	// Together is set if all sizes were fitted at once, by relative error.
	Together bool `json:"together,omitempty"`
	// ScaleAlone is set if only the machine's scale was fitted. Values then has no other setting.
	ScaleAlone bool `json:"scale_alone,omitempty"`
	// Evaluations counts the calls of Model.Predict.
	Evaluations int `json:"evaluations"`
	// Warnings are sentences for the user.
	Warnings []string `json:"warnings,omitempty"`
}

// Size returns the fit of one size, or nil. To rank models on one file, compare
// their CrossValidation.RMSEUM for a size: the folds depend on the tracks alone.
func (r *Result) Size(size setting.Size) *SizeFit {
	for i := range r.Sizes {
		if r.Sizes[i].Size == size {
			return &r.Sizes[i]
		}
	}
	return nil
}

// Constant is a fitted setting.
type Constant struct {
	Name  string       `json:"name"`
	Unit  string       `json:"unit,omitempty"`
	Fits  setting.Size `json:"fits"`
	Start float64      `json:"start"`
	Value float64      `json:"value"`
	// Interval is the 95% confidence interval, cut to the setting's bounds. It errs
	// wide where a few tracks carry the fit, and assumes that the model is right. It is
	// nil, with a warning, if the value is at a bound or the tracks are too few.
	Interval *calibration.Range `json:"interval,omitempty"`
}

// Left is a setting that kept its starting value.
type Left struct {
	Name  string       `json:"name"`
	Unit  string       `json:"unit,omitempty"`
	Fits  setting.Size `json:"fits"`
	Value float64      `json:"value"`
	// Reason is a phrase such as "no length was measured".
	Reason string `json:"reason"`
}

// SizeFit compares the fitted model with one measured size.
type SizeFit struct {
	Size setting.Size `json:"size"`
	// Fitted is false if no setting was fitted to this size.
	Fitted bool `json:"fitted"`
	// R2 is 1 − Σ(measured − predicted)² / Σ(measured − mean)², which can be
	// negative. It is nil if all the measurements are equal.
	R2    *float64 `json:"r2,omitempty"`
	Error Error    `json:"error"`
	// CrossValidation is the error on parameter sets that were held out of the fit,
	// in Folds folds. It is nil if the tracks are too few.
	CrossValidation *Error `json:"cross_validation,omitempty"`
	Folds           int    `json:"folds,omitempty"`
	// Points are in the order of the tracks.
	Points []Point `json:"points"`
	// Outliers are the points whose ratio of measured to predicted is more than 3.5
	// robust standard deviations, and 5%, from the median ratio, and those where the
	// model melts nothing. They stay in the fit. Under 8 points have none.
	Outliers []Point `json:"outliers,omitempty"`
}

// Error sums up the differences between measured and predicted.
type Error struct {
	// RMSEUM is their root mean square.
	RMSEUM float64 `json:"rmse_um"`
	// MeanPercent is their mean size, as a percentage of each measurement.
	MeanPercent float64 `json:"mean_percent"`
}

// Point is one measurement beside its prediction.
type Point struct {
	Line        int     `json:"line"`
	MeasuredUM  float64 `json:"measured_um"`
	PredictedUM float64 `json:"predicted_um"`
}
