package threemf

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
)

const declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

func appendWhole(b []byte, name string, v int64) []byte {
	return append(strconv.AppendInt(append(append(append(b, ' '), name...), `="`...), v, 10), '"')
}

// escapes are by name, since lib3mf refuses those by number, which encoding/xml writes.
var escapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")

// appendText writes a space for a character that XML does not have, or has only by number.
func appendText(b []byte, name, value string) []byte {
	value = strings.Map(func(r rune) rune {
		if r < ' ' || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, value)
	return append(append(append(append(append(b, ' '), name...), `="`...), escapes.Replace(value)...), '"')
}

// uuidOf derives a UUID of version 8 from content, so that the same schedule gives the same bytes.
func uuidOf(content string) string {
	sum := sha256.Sum256([]byte(content))
	sum[6], sum[8] = sum[6]&0x0f|0x80, sum[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

func itemUUID(tag string) string { return uuidOf("item " + tag) }

// vendorPrefix depends on nothing but the namespace, so that profiles from any layer agree.
func vendorPrefix(space string) string {
	known := map[string]string{skywritingSpace: "skywriting", eosSpace: "eos"}
	return cmp.Or(known[space], "v"+uuidOf(space)[:8])
}

// profileKey is all that a written profile says.
type profileKey struct {
	kind                               core.Kind
	laser                              int
	powerW, speedMMS, jumpMMS, focusMM float64
	spotUM, waitUS                     float64
	// fullW is the top of the power's modifier, or zero for none.
	fullW       float64
	jumpAssumed bool
	vendor      string
}

type writtenProfile struct{ uuid, xml string }

// keyOf leaves out power and wait.
func (c *composer) keyOf(m *core.Mark, vendor string) profileKey {
	style := m.Style
	key := profileKey{
		kind: style.Kind, laser: c.indices[style.Laser], speedMMS: style.SpeedMMS, jumpMMS: cmp.Or(style.Scanner.JumpSpeedMMS, c.JumpSpeedMMS),
		focusMM: style.FocusShiftMM, spotUM: style.SpotUM, vendor: vendor,
		jumpAssumed: style.Scanner.JumpSpeedMMS == 0 && c.JumpSpeedMMS == assumedJumpMMS && !c.Pauses,
	}
	if key.kind != core.Hatch && key.kind != core.Contour && key.kind != core.Support {
		key.kind = core.Track
	}
	return key
}

func (k *profileKey) write() writtenProfile {
	b := appendText(nil, "laserpower", decimal(k.powerW))
	for _, q := range [...]struct {
		of    quantity
		value float64
	}{{speedMMS, k.speedMMS}, {jumpSpeedMMS, k.jumpMMS}, {focusMM, k.focusMM}, {spotRadiusMM, rounded(k.spotUM / 2000)}, {waitBeforeUS, k.waitUS}} {
		if q.value != 0 {
			b = appendText(b, quantityNames[q.of], decimal(q.value))
		}
	}
	if b = appendText(appendWhole(b, "laserindex", int64(k.laser)), "mp:kind", string(k.kind)); k.jumpAssumed {
		b = appendText(b, "mp:assumed", "jumpspeed")
	}
	rest := string(b) + k.vendor + "/>\n"
	if k.fullW > 0 {
		rest = string(b) + k.vendor + `><tp:modifier attribute="laserpower" type="linear" minvalue="0" maxvalue="` + decimal(k.fullW) + `" factor="f"/></tp:toolpathprofile>` + "\n"
	}
	uuid := uuidOf("profile" + rest)
	// Names must differ, and other programs tell the kind from them.
	return writtenProfile{uuid, `<tp:toolpathprofile uuid="` + uuid + `" name="` + string(k.kind) + " " + decimal(k.powerW) + " W " + uuid[24:] + `"` + rest}
}
