package inspect

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

const (
	// scheduledDepthMM is how far down a schedule is read for the shape of the metal. Its rows take much memory.
	scheduledDepthMM = 1.0
	// skipReach is over how many layers, up and down, the survey looks to tell those that are not scanned from powder.
	skipReach = 11
)

// scheduledBuild is some layers of a build, as far as its schedule tells them. The others are empty.
type scheduledBuild struct {
	build   record.Build
	vectors map[int][]schedule.Vector
}

func readScheduledBuild(dir string, build record.Build, numbers []int) (b *scheduledBuild, err error) {
	cursor := schedule.NewCursor(dir)
	defer cursor.Close()
	b = &scheduledBuild{build: build, vectors: map[int][]schedule.Vector{}}
	next, deep := build.FirstLayer, int(scheduledDepthMM/build.ThicknessMM)+skipReach
	for _, number := range numbers {
		for next = max(next, number-deep); next <= min(number+skipReach, build.LastLayer); next++ {
			if b.vectors[next], err = cursor.Layer(next); err != nil {
				return nil, err
			}
		}
	}
	return b, nil
}

func (*scheduledBuild) Format() string     { return "schedule" }
func (b *scheduledBuild) Layers() int      { return b.build.LastLayer }
func (*scheduledBuild) Files() []string    { return nil }
func (*scheduledBuild) Warnings() []string { return nil }
func (*scheduledBuild) Close() error       { return nil }

func (b *scheduledBuild) Layer(number int) (*core.Layer, error) {
	layer := &core.Layer{Number: number, ThicknessMM: b.build.ThicknessMM, HeightMM: float64(number) * b.build.ThicknessMM}
	var style *core.Style
	for i, rows := range b.vectors[number] {
		first := &rows[0]
		fresh := style == nil || style.Kind != first.Kind || style.SpeedMMS != first.SpeedMMS
		if fresh {
			style = &core.Style{Kind: first.Kind, Laser: "1", SpeedMMS: first.SpeedMMS}
		}
		layer.Marks = append(layer.Marks, core.Mark{
			From: first.From, To: rows.To(), PowerW: first.NominalPowerW, Style: style,
			StartsPath: fresh, Joined: !fresh && layer.Marks[i-1].To == first.From,
		})
	}
	return layer, nil
}
