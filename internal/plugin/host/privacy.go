package host

import (
	"context"
	"crypto/rand"
	"os/exec"
	"runtime"
	"slices"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// onLoopback is set where plugins listen on a TCP port, which every user of the computer can reach.
// Elsewhere they listen on a socket in a folder that only its owner can open.
var onLoopback = runtime.GOOS == "windows"

// offerPrivacy gives a plugin two ways to refuse all callers but this host. Every plugin that was made with the Go
// SDK, of any release, takes go-plugin's mutual TLS. The secret is for those that cannot make a certificate, as Python's.
func offerPrivacy(config *plugin.ClientConfig, cmd *exec.Cmd) {
	s := secret(rand.Text())
	cmd.Env = append(cmd.Env, wire.SecretEnv+"="+string(s))
	config.GRPCDialOptions = append(slices.Clip(config.GRPCDialOptions), grpc.WithPerRPCCredentials(s))
	config.AutoMTLS = onLoopback
}

// connect starts the plugin, and uses TLS only if the handshake holds a certificate. Left alone,
// go-plugin would insist on it.
func connect(client *plugin.Client, config *plugin.ClientConfig) (plugin.ClientProtocol, error) {
	if _, err := client.Start(); err != nil {
		return nil, err
	}
	if config.TLSConfig != nil && config.TLSConfig.RootCAs == nil {
		config.TLSConfig = nil
	}
	return client.Client()
}

// secret is sent with each call.
type secret string

func (s secret) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{wire.SecretHeader: string(s)}, nil
}

func (secret) RequireTransportSecurity() bool { return false }
