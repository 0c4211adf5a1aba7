package python_test

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/testenv"
)

// startByHand does the host's part of the start, and returns the plugin's handshake and its standard input.
func startByHand(t *testing.T, args ...string) (cmd *exec.Cmd, handshake []string, stdin io.Closer) {
	t.Helper()
	t.Parallel()
	cmd = exec.CommandContext(t.Context(), testenv.Python(t, "grpc"), append([]string{"-B"}, args...)...)
	cmd.Env = append(os.Environ(), "PYTHONPATH=.", "MELTPLAN_PLUGIN=1", wire.SecretEnv+"=right")
	cmd.Stderr = t.Output()
	stdin, err := cmd.StdinPipe()
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "1|") {
			return cmd, strings.Split(lines.Text(), "|"), stdin
		}
	}
	t.Fatal("it gave no handshake")
	return nil, nil, nil
}

// No Windows Python is at hand, so testdata/as_on_windows.py stands in for the parts of it that the SDK uses.
func TestAsOnWindows(t *testing.T) {
	cmd, handshake, stdin := startByHand(t, "testdata/as_on_windows.py")
	if handshake[2] != "tcp" || !strings.HasPrefix(handshake[3], "127.0.0.1:") {
		t.Fatalf("it listens at %q", handshake)
	}
	conn, err := grpc.NewClient("passthrough:///"+handshake[3], grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	must(t, err)
	defer func() { _ = conn.Close() }()
	const describe, shutdown = "/meltplan.v1.Plugin/Describe", "/plugin.GRPCController/Shutdown"
	for _, c := range []struct {
		method, secret string
		want           codes.Code
	}{
		{describe, "", codes.Unauthenticated},
		{describe, "wrong", codes.Unauthenticated},
		{shutdown, "", codes.Unauthenticated},
		{describe, "right", codes.OK},
	} {
		ctx := t.Context()
		if c.secret != "" {
			ctx = metadata.AppendToOutgoingContext(ctx, wire.SecretHeader, c.secret)
		}
		if err := conn.Invoke(ctx, c.method, &emptypb.Empty{}, &emptypb.Empty{}); status.Code(err) != c.want {
			t.Errorf("%s with the secret %q: got %v, want %v", c.method, c.secret, err, c.want)
		}
	}
	must(t, stdin.Close())
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("once its standard input had ended, it ended with %v", cmd.ProcessState)
	}
}
