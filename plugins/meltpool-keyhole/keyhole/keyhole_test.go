package keyhole

import (
	"testing"

	"github.com/meltplan/meltplan/sdk/plugintest"
)

func TestConformance(t *testing.T) { plugintest.Check(t, Plugin()) }
