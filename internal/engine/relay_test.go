package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestLayersOverlapAndTakeTurnsInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var writing relay
		var written []int
		began := time.Now()
		err := sideBySide(t.Context(), 6, 3, func(number int) func(context.Context) error {
			mine := writing.next()
			return func(ctx context.Context) error {
				time.Sleep(time.Duration(3-(number-1)%3) * time.Second) // the later of three is the quicker
				return mine.take(ctx, func() error {
					written = append(written, number)
					return nil
				})
			}
		})
		if took := time.Since(began); err != nil || took != 6*time.Second || !slices.Equal(written, []int{1, 2, 3, 4, 5, 6}) {
			t.Errorf("wrote %v in %v of simulated time (%v), want 1 to 6 in 6s", written, took, err)
		}
	})
}

func TestTheLowestFailureIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var writing relay
		var written []int
		err := sideBySide(t.Context(), 100, 4, func(number int) func(context.Context) error {
			mine := writing.next()
			return func(ctx context.Context) error {
				if time.Sleep(time.Second / time.Duration(number)); number == 2 || number == 3 {
					return fmt.Errorf("layer %d", number)
				}
				return mine.take(ctx, func() error {
					written = append(written, number)
					return nil
				})
			}
		})
		if fmt.Sprint(err) != "layer 2" || !slices.Equal(written, []int{1}) {
			t.Errorf("got %v after writing %v", err, written)
		}
	})
}

func TestAnInterruptedPassIsNoSuccess(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := sideBySide(ctx, 5, 1, func(number int) func(context.Context) error {
		if number == 3 {
			cancel()
		}
		return func(context.Context) error { return nil }
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
