package meltplan

import (
	"embed"

	"github.com/meltplan/meltplan/internal/plugin/scaffold"
)

// sdkSource is what a plugin's module needs of this one. It is here because
// embedding reaches only downward. A test of package scaffold holds the list to the SDK's imports.
//
//go:embed go.mod go.sum LICENSE core/*.go sdk/*.go sdk/plugintest/*.go sdk/proto/*.proto sdk/python/meltplan_sdk/*.py
//go:embed internal/plugin/conformance/*.go internal/control/*.go internal/plugin/host/*.go internal/pipeline/material/*.go
//go:embed internal/plugin/setting/*.go internal/text/suggest/*.go internal/text/*.go internal/plugin/wire/*.go internal/plugin/wire/*/*.go
var sdkSource embed.FS

func init() { scaffold.Embedded = sdkSource }
