package wire

import (
	"reflect"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
)

// filled gives every field a value of its own, and every slice two items, so
// that a field which is forgotten or swapped on the wire shows.
func filled[T any]() (value T) {
	n := 0
	var fill func(reflect.Value)
	fill = func(v reflect.Value) {
		switch n++; v.Kind() {
		case reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem())
		case reflect.Struct:
			for i := range v.NumField() {
				fill(v.Field(i))
			}
		case reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
			fill(v.Index(0))
			fill(v.Index(1))
		case reflect.Array:
			for i := range v.Len() {
				fill(v.Index(i))
			}
		case reflect.String:
			v.SetString(strconv.Itoa(n))
		case reflect.Bool:
			v.SetBool(true)
		default:
			v.Set(reflect.ValueOf(n).Convert(v.Type()))
		}
	}
	fill(reflect.ValueOf(&value).Elem())
	return value
}

func crosses[T, Message any](t *testing.T, want T, encode func(T) Message, decode func(Message) (T, error)) {
	t.Helper()
	got, err := decode(encode(want))
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%T: %v\n%s", want, err, diff)
	}
}

func sure[T, Message any](decode func(Message) T) func(Message) (T, error) {
	return func(m Message) (T, error) { return decode(m), nil }
}

func TestEveryFieldCrosses(t *testing.T) {
	crosses(t, filled[core.Material](), EncodeMaterial, sure(DecodeMaterial))
	crosses(t, filled[core.ThermalRequest](), EncodeThermalRequest, sure(DecodeThermalRequest))
	crosses(t, filled[core.ExportRequest](), EncodeExportRequest, sure(DecodeExportRequest))
	crosses(t, filled[core.AdvanceRequest](), EncodeAdvanceRequest, DecodeAdvanceRequest)
	crosses(t, filled[[]core.Sample](), EncodeSamples, DecodeSamples)
	crosses(t, filled[core.PredictRequest](), EncodePredictRequest, DecodePredictRequest)
	write := filled[core.WriteRequest]()
	for i := range write.Meshes {
		write.Meshes[i].Triangles = [][3]int32{{0, 1, 1}, {1, 0, 0}}
	}
	crosses(t, write, EncodeWriteRequest, DecodeWriteRequest)
	crosses(t, filled[*control.Plan](), EncodePlan, DecodePlan)
	decisions := filled[[]control.Decision]()
	decisions[0].Limit, decisions[1].Limit, decisions[1].Rule = control.AtPowder, control.Free, control.Keep
	crosses(t, decisions, EncodeDecisions, DecodeDecisions)
}

func TestWrongShapesAreErrors(t *testing.T) {
	pools, samples := EncodePools(filled[[]core.Pool]()), EncodeSamples(filled[[]core.Sample]())
	write, decisions := EncodeWriteRequest(filled[core.WriteRequest]()), EncodeDecisions(make([]control.Decision, 2))
	samples.OverPowder, write.PieceCounts[0], decisions.PowerW = nil, 9, decisions.PowerW[:1]
	var errs [7]error
	_, errs[6] = decodeMeshes(write.Meshes) // its triangles name vertices that it lacks
	write.Meshes = nil
	_, errs[0] = DecodePools(pools, 3)
	_, errs[1] = DecodePools(pools, 1)
	_, errs[2] = DecodeSamples(samples)
	_, errs[3] = DecodeWriteRequest(write)
	_, errs[4] = DecodeDecisions(decisions)
	_, errs[5] = DecodeField(EncodeField(&core.Field{Cells: [3]int{1 << 22, 1 << 21, 1 << 21}}))
	for i, err := range errs {
		if err == nil {
			t.Errorf("message %d passed", i)
		}
	}
}
