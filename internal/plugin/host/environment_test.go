package host

import "testing"

func TestTheVariablesOfGoPluginAreNotInherited(t *testing.T) {
	for name, value := range map[string]string{
		"PLUGIN_CLIENT_CERT": "x", "PLUGIN_MULTIPLEX_GRPC": "true", "PLUGIN_UNIX_SOCKET_GROUP": "no such group", "PLUGIN_MIN_PORT": "x",
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(name, value)
			must(t, startTalker(t, "any", nil).Close())
		})
	}
}
