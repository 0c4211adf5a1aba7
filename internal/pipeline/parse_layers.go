package pipeline

import "github.com/meltplan/meltplan/internal/plugin/setting"

// ParseLayers reads a set of layers from a flag, such as "10,40-42".
func ParseLayers(written string) (l Layers, err error) {
	err = l.parse(written, setting.Setting{})
	return l, err
}
