package host

import (
	"io"
	"os"
	"time"
)

const janitorRole = "janitor"

// RemoveIfKilled starts a process that removes a folder of unfinished files if
// this one dies before it calls release.
func (c *Catalog) RemoveIfKilled(dir string) (release func(), err error) {
	cmd, err := selfAs(janitorRole)
	if err != nil {
		return nil, err
	}
	cmd.Env = append(os.Environ(), roleEnv+"="+janitorRole)
	detach(cmd)
	orders, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	release = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	// The zero byte shows that the path is whole.
	if _, err := io.WriteString(orders, dir+"\x00"); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// sweepUp is the janitor's whole life. Its input ends when the host does.
func sweepUp() {
	orders, _ := io.ReadAll(os.Stdin)
	if len(orders) < 2 || orders[len(orders)-1] != 0 {
		return
	}
	// An exporter that has not died yet may still add a file.
	dir := string(orders[:len(orders)-1])
	for range 40 {
		_ = os.RemoveAll(dir)
		time.Sleep(50 * time.Millisecond)
		if _, err := os.Lstat(dir); err != nil {
			return
		}
	}
}
