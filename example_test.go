package meltplan_test

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/meltplan/meltplan"
)

func ExampleRun() {
	dir, err := os.MkdirTemp("", "bridge")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	result, err := meltplan.Run(context.Background(), "examples/bridge/pipeline.yaml", meltplan.Options{
		Set:    []string{"control.min_power_w=80", "control.max_power_w=230"},
		Output: dir,
	})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%g to %g W\n", result.MinPowerW, result.MaxPowerW)
	// Output: 80 to 230 W
}

func ExampleRun_mistake() {
	_, err := meltplan.Run(context.Background(), "examples/bridge/bridge.stl", meltplan.Options{Set: []string{"material=IN781"}})
	fmt.Println(errors.Is(err, meltplan.ErrPipeline))
	fmt.Println(err)
	// Output:
	// true
	// Options.Set: material.base: there is no built-in alloy "IN781"; did you mean "IN718"?
}
