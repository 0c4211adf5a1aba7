package host

import (
	"crypto/tls"
	"net"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// describeAsStranger makes a call that has neither the host's certificate nor its secret.
func describeAsStranger(t *testing.T, p *Plugin, transport credentials.TransportCredentials) error {
	address := p.client.ReattachConfig().Addr.(*net.TCPAddr)
	conn, err := grpc.NewClient("passthrough:///"+address.String(), grpc.WithTransportCredentials(transport), grpc.WithNoProxy())
	must(t, err)
	defer func() { _ = conn.Close() }()
	_, err = pb.NewPluginClient(conn).Describe(t.Context(), &pb.DescribeRequest{})
	return err
}

func TestStrangerIsRefusedOnLoopback(t *testing.T) {
	must(t, describeAsStranger(t, startTalker(t, "plain", nil), insecure.NewCredentials())) // so the call itself is sound
	p := startTalker(t, "tls", nil)
	for name, transport := range map[string]credentials.TransportCredentials{
		"no TLS":         insecure.NewCredentials(),
		"no certificate": credentials.NewTLS(&tls.Config{InsecureSkipVerify: true}),
	} {
		if err := describeAsStranger(t, p, transport); status.Code(err) != codes.Unavailable {
			t.Errorf("with %s the answer is %v", name, err)
		}
	}
	_, err := p.Configure(t.Context(), core.Material{}, nil)
	must(t, err)
}
