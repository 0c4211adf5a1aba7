package conformance

import (
	"errors"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/server"
)

// exitEnv has the test binary serve a sound model from a program that ends badly.
const exitEnv = "TEST_EXIT"

var catalog *host.Catalog

func TestMain(m *testing.M) {
	switch os.Getenv(exitEnv) {
	case "status":
		_ = server.Serve(testPlugins[1])
		os.Exit(3)
	case "deaf":
		never, held, _ := os.Pipe()
		os.Stdin = never
		_ = server.Serve(testPlugins[1])
		runtime.KeepAlive(held) // closing it would race with the exit
		os.Exit(0)
	case "early":
		os.Exit(4)
	}
	catalog = host.Offer(testPlugins)
	m.Run()
}

func subject(kind wire.Kind, settings map[string]string) Subject {
	alloy, _ := material.Lookup(DefaultMaterial)
	return Subject{Catalog: catalog, Spec: host.Spec{Kind: kind, Name: "test"}, Material: alloy.Material, Settings: settings}
}

func TestEachFlawFailsItsOwnChecks(t *testing.T) {
	for _, c := range []struct {
		kind       wire.Kind
		flaw, exit string
		// failed lists every check that must fail, and reason matches the first one's.
		failed, reason string
	}{
		{kind: wire.MeltPool},
		{kind: wire.Thermal},
		{kind: wire.Exporter},
		{wire.MeltPool, "nan", "", "finite repeat", `area_mm2 = NaN for 1 W`},
		{wire.MeltPool, "square metres", "", "units", `area_mm2 is \S+e-08 at 220 W`},
		{wire.MeltPool, "dip", "", "power", `falls from \S+ mm² at 286 W.* at 308 W`},
		{wire.MeltPool, "no temperature", "", "temperature", `does not rise from 0.022 mm² .* 293 K to 0.022 mm²`},
		{wire.MeltPool, "drift", "", "repeat", `when asked again`},
		{wire.MeltPool, "seed", "", "repeat", `after a new start`},
		{wire.MeltPool, "order", "", "repeat", `in another order`},
		{wire.MeltPool, "crash", "", "finite units power temperature repeat", `(?s)exit status 7.*my last words`},
		{wire.MeltPool, "able", "", "", ""},
		{wire.MeltPool, "able, share", "", "beams", `give watts, not a share`},
		{wire.MeltPool, "able, gain", "", "beams", `absorbed_w = 330 for 220 W`},
		{wire.MeltPool, "able, drift", "", "beams", `when asked again`},
		{wire.MeltPool, "able, pool in metres", "", "resolved", `the machine's millimetres`},
		{wire.MeltPool, "", "status", "shutdown", `exit status 3`},
		{wire.MeltPool, "", "deaf", "orphan", `still ran 3s after`},
		{wire.MeltPool, "", "early", "start", `exit status 4`},
		{wire.Thermal, "divides by length", "", "finite repeat begin threads whole-layer", `layer 3, \w+ 16: .*\+Inf K`},
		{wire.Thermal, "fixed plate", "", "cold", `plate at 573.15 K, layer 11, vector 1 reads 353.15 K`},
		{wire.Thermal, "any power", "", "heating", `at 110 W, and .* at 220 W`},
		{wire.Thermal, "no pause", "", "cooling", `after a pause of 1 s`},
		{wire.Thermal, "no dwell", "", "cooling", `after a dwell of 10 s`},
		{wire.Thermal, "seed", "", "repeat", `layer 11, vector 1 reads 35\d\.\d+ K.*after a new start`},
		{wire.Thermal, "remembers", "", "begin", `reads 353.15 K.*after another build`},
		{wire.Thermal, "threads", "", "threads", `with 3 threads`},
		{wire.Thermal, "two ways", "", "whole-layer", `vector by vector`},
		{wire.Thermal, "able", "", "", ""},
		{wire.Thermal, "able, warm start", "", "layerwise", `layer 13, vector 1 reads .* above layers scanned at 220 W, and 353.15 K above layers at 0 W`},
		{wire.Thermal, "able, layers mix", "", "side-by-side", `with several layers at once`},
		{wire.Thermal, "able, lasers in turn", "", "lasers", `while another laser scans 20 mm away`},
		{wire.Thermal, "able, heat too early", "", "lasers", `where the other laser has yet to come`},
		{wire.Thermal, "able, reading cools", "", "surface", `vector 2 reads .* when each vector is read twice`},
		{wire.Thermal, "able, no lag", "", "surface", `the later reading must be cooler`},
		{wire.Thermal, "able, own heat", "", "surface", `the first vector reads 375.15 K on a plate at 353.15 K`},
		{wire.Thermal, "able, saturates", "", "surface", `absorb 4.4 W, .* it must double`},
		{wire.Thermal, "able, pool in metres", "", "resolved", `the machine's millimetres`},
		{wire.Exporter, "waits", "", "", ""},
		{wire.Exporter, "drops waits", "", "waits pauses", `no byte changes when layer 2 is given a wait of 7 s`},
		{wire.Exporter, "no flush", "", "files power", `1 files and 0 bytes`},
		{wire.Exporter, "nominal", "", "power", `piece 1 of layer 1, vector 1 goes from 200 to 223 W`},
		{wire.Exporter, "first piece", "", "power", `^no byte changes when piece 2 of layer 2, vector 2 goes from 100 to 123 W$`},
		{wire.Exporter, "time stamp", "", "repeat", `list.txt differs at byte \d+`},
	} {
		t.Run(string(c.kind)+" "+c.flaw+c.exit, func(t *testing.T) {
			t.Parallel()
			s := subject(c.kind, map[string]string{"flaw": c.flaw})
			s.Spec.Env = map[string]string{exitEnv: c.exit}
			var failed, reasons []string
			err := Run(t.Context(), s, func(r Result) {
				if r.Outcome == Failed {
					failed, reasons = append(failed, r.Check), append(reasons, r.Reason)
				} else if r.Outcome == Skipped && (strings.HasPrefix(c.flaw, "able") || strings.HasSuffix(c.flaw, "waits")) {
					t.Errorf("%s was skipped: %s", r.Check, r.Reason)
				}
			})
			if got := strings.Join(failed, " "); err != nil || got != c.failed {
				t.Fatalf("it failed %q, want %q; error %v\n%s", got, c.failed, err, strings.Join(reasons, "\n"))
			}
			if c.failed != "" && !regexp.MustCompile(c.reason).MatchString(reasons[0]) {
				t.Errorf("the reason is %q, want %q", reasons[0], c.reason)
			}
		})
	}
}

func TestUsersMistakeIsNoFailedCheck(t *testing.T) {
	err := Run(t.Context(), subject(wire.Thermal, map[string]string{"flow": "1"}), func(r Result) { t.Errorf("it reported %+v", r) })
	if _, ok := errors.AsType[setting.Problems](err); !ok {
		t.Errorf("the error is %v, want one about the setting", err)
	}
}
