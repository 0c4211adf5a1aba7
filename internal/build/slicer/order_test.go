package slicer

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

func byIslands(s Settings) Settings {
	s.Order = ByIslands
	return s
}

// frameWall is a square ring with a wall of the given thickness.
func frameWall(x, y, size, wall float64) []stl.Triangle {
	return slices.Concat(sample.Box(x, y, 0, x+size, y+wall, 0.04), sample.Box(x, y+size-wall, 0, x+size, y+size, 0.04),
		sample.Box(x, y, 0, x+wall, y+size, 0.04), sample.Box(x+size-wall, y, 0, x+size, y+size, 0.04))
}

func sortedVectors(marks []core.Mark) (vectors [][4]float64) {
	for _, m := range marks {
		vectors = append(vectors, [4]float64{m.From.X, m.From.Y, m.To.X, m.To.Y})
	}
	slices.SortFunc(vectors, func(a, b [4]float64) int { return slices.Compare(a[:], b[:]) })
	return vectors
}

func TestIslandsAreFinishedInTurnWithTheSameVectors(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Each square of 10 mm holds a block, or a ring with a pin in it.
		var mesh []stl.Triangle
		for _, cell := range rapid.SliceOfNDistinct(rapid.IntRange(0, 8), 1, 5, rapid.ID).Draw(t, "cells") {
			x, y := float64(cell%3*10), float64(cell/3*10)
			mesh = append(mesh, sample.Box(x+4, y+4, 0, x+6, y+6, 0.04)...)
			if rapid.Bool().Draw(t, "ring") {
				mesh = append(mesh, frameWall(x+1, y+1, 8, 1)...)
			}
		}
		s := settings(func(s *Settings) {
			s.FirstAngleDeg, s.Pattern = float64(rapid.IntRange(0, 359).Draw(t, "angle")), rapid.SampledFrom([]string{snake, oneWay}).Draw(t, "pattern")
			patches := rapid.SampledFrom([][2]float64{{0, 0}, {3, 0}, {0, 2.5}}).Draw(t, "patches")
			s.StripeMM, s.IslandMM = patches[0], patches[1]
		})
		marks := marksOf(t, open(t, mesh, byIslands(s)), 1)
		if !slices.Equal(sortedVectors(marks), sortedVectors(marksOf(t, open(t, mesh, s), 1))) {
			t.Fatalf("the orders have different vectors")
		}
		type island struct {
			x, y  int
			isPin bool
		}
		var visited []island
		for _, m := range marks {
			x, y := m.From.X, m.From.Y
			at := island{int(x / 10), int(y / 10), max(math.Abs(math.Mod(x, 10)-5), math.Abs(math.Mod(y, 10)-5)) < 2}
			if len(visited) > 0 && visited[len(visited)-1] == at {
				continue
			}
			if slices.Contains(visited, at) || !m.StartsPath {
				t.Fatalf("after %v comes %v, with %+v", visited, at, m)
			}
			visited = append(visited, at)
		}
	})
}

func TestEachArmOfARingIsFollowed(t *testing.T) {
	for angle := 0.0; angle < 180; angle += 13 {
		s := byIslands(settings(func(s *Settings) { s.FirstAngleDeg = angle }))
		marks := marksOf(t, open(t, frameWall(0, 0, 10, 0.5), s), 1)
		leaps := 0
		for i := 1; i < len(marks); i++ {
			a, b := marks[i-1], marks[i]
			// Neighbours lie one spacing apart, run against each other, and share some of their way.
			asideMM := math.Abs(leftOf(a.From, a.To, b.From.Toward(b.To, 0.5))) / a.LengthMM()
			against := (a.To.X-a.From.X)*(b.To.X-b.From.X)+(a.To.Y-a.From.Y)*(b.To.Y-b.From.Y) < 0
			if math.Abs(asideMM-s.HatchMM) > 0.02 || !against || a.From.Toward(a.To, 0.5).DistanceMM(b.From.Toward(b.To, 0.5)) > (a.LengthMM()+b.LengthMM())/2+0.2 {
				leaps++
			}
		}
		// The two sides need one leap. Another is needed if each side carries on a different end of the ring.
		if leaps < 1 || leaps > 2 {
			t.Errorf("at %g°, %d of %d vectors do not lie beside the one before", angle, leaps, len(marks))
		}
	}
}

func TestTheWayBetweenIslandsIsShort(t *testing.T) {
	const side, pitchMM = 12, 2.5
	var pins []stl.Triangle
	for i := range side * side {
		x, y := float64(i%side)*pitchMM, float64(i/side)*pitchMM
		pins = append(pins, sample.Box(x, y, 0, x+1, y+1, 0.2)...)
	}
	r := open(t, pins, byIslands(DefaultSettings()))
	for number := 1; number <= r.Layers(); number++ {
		starts := slices.DeleteFunc(marksOf(t, r, number), func(m core.Mark) bool { return !m.StartsPath })
		wayMM := 0.0
		for i := 1; i < len(starts); i++ {
			wayMM += starts[i-1].From.DistanceMM(starts[i].From)
		}
		// No way is shorter than a pitch for each pin. Row after row would take about five.
		if len(starts) != side*side || wayMM > 1.6*side*side*pitchMM {
			t.Errorf("layer %d: %d paths, %g mm apart in all", number, len(starts), wayMM)
		}
	}
}

func TestLayersMayBeSlicedAtOnce(t *testing.T) {
	mesh := slices.Concat(sample.Box(0, 0, 0, 3, 3, 0.4), sample.Box(3, 0, 0.2, 6, 0.1, 0.8), sample.Box(6, 0, 0.6, 9, 2, 0.8))
	inTurn, atOnce := open(t, mesh, DefaultSettings()), open(t, mesh, DefaultSettings())
	got := make([]*core.Layer, atOnce.Layers())
	var all sync.WaitGroup
	for i := range slices.Backward(got) {
		all.Go(func() { got[i], _ = atOnce.Layer(i + 1) })
	}
	all.Wait()
	for i, layer := range got {
		if diff := gocmp.Diff(marksOf(t, inTurn, i+1), layer.Marks); diff != "" {
			t.Fatal(diff)
		}
	}
	wantWarning(t, atOnce, "in layer 6,")
	if !slices.Equal(inTurn.Warnings(), atOnce.Warnings()) || !scanpath.IsConcurrent(atOnce) {
		t.Errorf("the warnings are %q and %q", inTurn.Warnings(), atOnce.Warnings())
	}
}

func TestPartsWithDifferentLasersAreGrouped(t *testing.T) {
	path := save(t, "a.stl", sample.Box(0, 0, 0, 4, 4, 0.04))
	for laser, want := range map[string]int{"": 0, "1": 0, "2": scanpath.SlicedGroup} {
		r, err := OpenMesh(path, settings(func(s *Settings) {
			s.Contours, s.Parts = 1, []Part{{Path: path}, {Path: path, PositionMM: []float64{20, 0}, Laser: laser}}
		}), alloy)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range marksOf(t, r, 1) {
			if m.Group != want || (m.From.X > 10 && m.Style.Laser != cmp.Or(laser, "1")) || (m.From.X < 10 && m.Style.Laser != "1") {
				t.Fatalf("with the laser %q: %+v in %+v", laser, m, m.Style)
			}
		}
	}
}
