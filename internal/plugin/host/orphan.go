package host

import (
	"context"
	"fmt"
	"time"
)

// Abandon starts a plugin and ends its input, as the death of the host would. Its
// error says that the plugin ran on; it has ended all the same.
func (c *Catalog) Abandon(ctx context.Context, spec Spec) error {
	const patience = 3 * time.Second
	p, err := c.Start(ctx, spec)
	if err != nil {
		return err
	}
	defer func() { _ = p.Close() }() // any status will do
	_ = p.process.stdin.Close()
	select {
	case <-p.process.exited:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(patience):
		return fmt.Errorf("it still ran %v after its standard input ended, but it must take that for the end of meltplan, and exit", patience)
	}
}
