package main_test

import (
	"fmt"
	"strings"
	"testing"

	meltplan "github.com/meltplan/meltplan/cmd/meltplan"
	"github.com/meltplan/meltplan/plugins/meltpool-keyhole/keyhole"
	"github.com/meltplan/meltplan/sdk"
)

func init() { meltplan.Programs["own-keyhole"] = func() { sdk.Serve(keyhole.Plugin()) } }

func TestAPluginIsTheSameHoweverItIsNamed(t *testing.T) {
	u := newUser(t)
	run := func(name, plugin, config string) map[string]string {
		u.write(name+".yaml", fmt.Sprintf("version: 3\ninput: {path: bridge.stl, layers: 1}\nmaterial: IN718\nexporters: []\n"+
			"meltpool: {%s, config: {%s}}\noutput: %s\n", plugin, config, name))
		if said := u.meltplan(0, "run "+name+".yaml").stdout.String(); strings.Contains(said, "stood in") {
			t.Errorf("%s: %s", name, said)
		}
		return u.results(name)
	}
	const shallow = "max_absorptivity: 0.45, depth_gain: 0.03"
	want := run("plain", "plugin: keyhole", shallow)
	u.same(run("capital", "plugin: Keyhole", shallow), want)
	u.same(run("command", "command: [own-keyhole]", shallow), want)
	run("default", "plugin: keyhole", "")
	own, usual := u.record("command"), u.record("default")
	if own.PartHeat.AbsorbedJ > 0.8*usual.PartHeat.AbsorbedJ || own.Sets[0].Pyramid.SpreadBeforePercent == usual.Sets[0].Pyramid.SpreadBeforePercent {
		t.Errorf("the settings reach neither part heat nor the test print: %+v and %+v", own.PartHeat, own.Sets[0].Pyramid)
	}
}
