package threemf

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const alternativesSpace = microsoft + "production/alternatives/2021/04"

// understood are the extensions that are read, that change no shape, or whose shapes are refused one by one.
var understood = []string{
	coreSpace, productionSpace, toolpathSpace, sliceSpace, latticeSpace, microsoft + "beamlattice/balls/2020/07",
	alternativesSpace, microsoft + "material/2015/02", microsoft + "trianglesets/2021/07",
}

func (f *File) checkExtensions(m *model) error {
	if f.HasToolpath() {
		return nil // toolpaths require extensions that they do not use, and their reader warns of those
	}
	for _, space := range m.required {
		if !slices.Contains(understood, space) {
			return fmt.Errorf("%s: it requires the extension %.200s, which meltplan cannot read; export it as plain 3MF or STL", m.place, space)
		}
	}
	for _, space := range m.recommended {
		if !slices.Contains(understood, space) {
			f.Said.Add("recommended "+space, "%s: it recommends the extension %.200s, which meltplan passes over, "+
				"so the shape may not be the intended one; check it, or export it as plain 3MF or STL", m.place, space)
		}
	}
	return nil
}

// Slicers for filament printers save holes, and regions with other settings, as ordinary meshes.
// Cura marks them in the object's metadata, and the others in a member of their own.
var (
	curaHelpers  = []string{"anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh"}
	otherHelpers = regexp.MustCompile(`"(negative_part|modifier_part|support_blocker|support_enforcer|` +
		`NegativeVolume|ParameterModifier|SupportBlocker|SupportEnforcer)"|key="(modifier)"\s+value="1"`)
)

func helperError(place, kind string) error {
	return fmt.Errorf("%s: a slicer's helper mesh (%s) would be built as solid metal; "+
		"remove it, or export the finished part as a mesh", place, kind)
}

// readHelper returns the kind of helper mesh that a metadata group makes of its object, if any.
func readHelper(s *scanner) (kind string) {
	for in := s.Depth(); s.Next(in); {
		name := s.Text("name")
		name = name[strings.LastIndex(name, ":")+1:]
		if slices.Contains(curaHelpers, name) && !isFalse(s.Content()) {
			kind = name
		}
	}
	return kind
}

func isFalse(value string) bool { return value == "0" || strings.EqualFold(value, "false") }

func (f *File) checkSlicerSettings() error {
	for _, name := range []string{"metadata/model_settings.config", "metadata/slic3r_pe_model.config"} {
		member, found := f.members[name]
		if !found {
			continue
		}
		settings, err := member.Read(maxWideBytes)
		if err != nil {
			return err
		}
		if found := otherHelpers.FindSubmatch(settings); found != nil {
			return helperError(member.Place, string(found[1])+string(found[2]))
		}
		plates := 0
		for plate := range bytes.SplitSeq(settings, []byte("</plate>")) {
			if bytes.Contains(plate, []byte("<model_instance")) {
				plates++
			}
		}
		if plates > 1 {
			return fmt.Errorf("%s: the project has parts on %d plates, which would be built as one; export each plate by itself", f.path, plates)
		}
	}
	return nil
}
