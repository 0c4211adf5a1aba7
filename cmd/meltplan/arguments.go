package main

import (
	"math"

	"github.com/spf13/cobra"
)

const anyNumber = math.MaxInt

// takes checks how many arguments a command was given, and shows how it is written.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usagef("an argument is missing; write: %s", cmd.UseLine())
		case len(args) > most:
			return usagef("the argument %q is one too many; write: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}
