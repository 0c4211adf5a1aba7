package threemf

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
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
	known := map[string]string{skywritingSpace: "skywriting", eosSpace: "eos", eosJobSpace: "eosjob", ownSpace: "mp"}
	return cmp.Or(known[space], "v"+uuidOf(space)[:8])
}

// declarations go on a root element, since lib3mf takes one on a profile for a parameter.
func declarations(spaces []string) string {
	var b []byte
	for _, space := range spaces {
		b = appendText(b, "xmlns:"+vendorPrefix(space), space)
	}
	return string(b)
}

// appendAttribute leaves out what the target does not take.
func (c *composer) appendAttribute(b []byte, a attributeName, value string) []byte {
	switch {
	case !c.Target.takes(a):
		return b
	case a.space == "":
		return appendText(b, a.name, value)
	}
	c.spaces[a.space] = true
	return appendText(b, vendorPrefix(a.space)+":"+a.name, value)
}

// keptXML turns the attributes that were kept of an input's profile into text.
func (c *composer) keptXML(kept string) string {
	var b []byte
	for fields := range slices.Chunk(strings.Split(kept, keptSeparator)[1:], 3) {
		a := attributeName{fields[0], fields[1]}
		b = c.appendAttribute(b, a, fields[2])
		if !c.Target.takes(a) {
			c.leftOut.Index(a.name)
		}
	}
	return string(b)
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

// keyOf leaves out power and wait.
func (c *composer) keyOf(m *core.Mark, vendor string) profileKey {
	style := m.Style
	return profileKey{
		kind: scancard.Kind(style.Kind), laser: c.indices[style.Laser], vendor: vendor,
		speedMMS: style.SpeedMMS, focusMM: style.FocusShiftMM, spotUM: style.SpotUM,
		jumpMMS:     cmp.Or(style.Scanner.JumpSpeedMMS, c.JumpSpeedMMS),
		jumpAssumed: style.Scanner.JumpSpeedMMS == 0 && c.JumpSpeedMMS == assumedJumpMMS && !c.Pauses,
	}
}

func (c *composer) write(k profileKey) (uuid, xml string) {
	var b []byte
	number := func(a attributeName, value float64, needed bool) {
		if needed || value != 0 {
			b = c.appendAttribute(b, a, decimal(value))
		}
	}
	number(attributeName{name: "laserpower"}, k.powerW, true)
	number(attributeName{name: "laserspeed"}, k.speedMMS, true)
	number(attributeName{name: "jumpspeed"}, k.jumpMMS, false)
	number(attributeName{name: "laserfocus"}, k.focusMM, true) // AMCF has no default for it
	number(attributeName{name: "spotradius"}, scanpath.Tidy(k.spotUM/2000), false)
	number(attributeName{name: "laserindex"}, float64(k.laser), true)
	number(c.Target.wait, k.waitUS, false)
	if k.jumpAssumed {
		b = c.appendAttribute(b, attributeName{ownSpace, "assumed"}, "jumpspeed")
	}
	rest := string(b) + k.vendor + "/>\n"
	if k.fullW > 0 {
		modifier := `<tp:modifier attribute="laserpower" type="linear" minvalue="0" maxvalue="` + decimal(k.fullW) + `" factor="f"/>`
		rest = string(b) + k.vendor + ">" + modifier + "</tp:toolpathprofile>\n"
	}
	uuid = uuidOf("profile " + string(k.kind) + rest)
	// Names must differ, and they alone tell the kind: see statedKind.
	name := string(k.kind) + " " + decimal(k.powerW) + " W " + uuid[24:]
	return uuid, `<tp:toolpathprofile uuid="` + uuid + `" name="` + name + `"` + rest
}
