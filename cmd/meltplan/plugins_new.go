package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	_ "github.com/meltplan/meltplan" // embeds the SDK's sources for scaffold
	"github.com/meltplan/meltplan/internal/plugin/scaffold"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

func newPluginsNew() *cobra.Command {
	var request scaffold.Request
	cmd := &cobra.Command{
		Use:   "new KIND NAME",
		Short: "Write a small working plugin to start from",
		Long: `Write a working plugin, in Go with its test or in Python. KIND is thermal, meltpool
or exporter. The folder gets a copy of the SDK, so it needs no clone of meltplan.`,
		Example: `  meltplan plugins new meltpool mine
  meltplan plugins new thermal mine --python
  meltplan plugins new exporter my-machine --sdk ~/src/meltplan`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return usagef("give a kind (thermal, meltpool or exporter) and a name")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Kind, request.Name = wire.Kind(strings.ToLower(args[0])), args[1]
			request.Dir = cmp.Or(request.Dir, request.Name)
			if err := request.Check(); err != nil {
				return usageError{err}
			}
			if err := scaffold.Write(request); err != nil {
				return err
			}
			steps := "go test\n  go build\n  meltplan plugins check ./" + request.Program()
			if request.Python {
				steps = "meltplan plugins check -- python3 " + request.Script()
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote the plugin into %s. In that folder, run:\n  %s\n", request.Dir, steps)
			return nil
		},
	}
	cmd.Flags().StringVarP(&request.Dir, "output", "o", "", "the `FOLDER` to write (default: the plugin's name)")
	cmd.Flags().StringVar(&request.Clone, "sdk", "", "use the SDK of the clone at `PATH`, in place of a copy")
	cmd.Flags().BoolVar(&request.Python, "python", false, "write the plugin in Python, not Go")
	cmd.MarkFlagsMutuallyExclusive("sdk", "python")
	return cmd
}
