package main

import "github.com/spf13/cobra"

// Programs lets the tests that use meltplan from outside add programs of their own.
var Programs = programs

// NewRoot returns the tree of commands.
func NewRoot() *cobra.Command { return new(app).newRoot() }
