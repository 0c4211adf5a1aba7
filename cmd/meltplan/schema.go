package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/pipeline"
)

func init() { register(newSchema) }

func newSchema(*app) *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a pipeline, for editors",
		Example: `  meltplan schema > pipeline.schema.json
  # and begin a pipeline with:  # yaml-language-server: $schema=pipeline.schema.json`,
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			schema, err := pipeline.Schema()
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", schema)
			}
			return err
		},
	}
}
