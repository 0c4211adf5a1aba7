package cli

import (
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const maxMembers = 10_000

// ILTExtensions are those of the files in an ILT archive.
var ILTExtensions = []string{".cli", ".txt"}

// IsILTParameters reports whether a file has the name of an ILT archive's parameter file.
func IsILTParameters(f scanpath.File) bool {
	return strings.HasSuffix(strings.ToLower(f.Name), "param.txt")
}

// OpenILT opens an ILT archive, or a folder that one was unpacked into. Its
// members are merged by height, in the order of the parameter file. See [Open].
func OpenILT(path string) (scanpath.Reader, error) { return openWith((*reader).addArchive, path) }

func (r *reader) addArchive(archive string) error {
	r.Name = "ILT"
	files, err := r.List(archive, ILTExtensions...)
	if err != nil {
		return err
	}
	members, err := membersByName(archive, files)
	if err != nil {
		return err
	}
	listed, err := readParameterFile(files, &r.Said)
	if err != nil {
		return err
	}
	take := func(s memberSection) error {
		source := members[s.member]
		delete(members, s.member)
		name := path.Base(source.Name)
		listing, _ := json.Marshal(member{ // its numbers have been checked
			Name: name, Rank: len(r.files) + 1, PowerW: s.parameters.powerW, SpeedMMS: s.parameters.speedMMS,
			FocusShiftMM: s.parameters.focusShiftMM, Others: s.others,
		})
		return r.add(&file{initial: s.parameters, member: new(memberLabel(name)), listing: string(listing)}, source)
	}
	for _, s := range listed {
		if _, found := members[s.member]; !found {
			return fmt.Errorf("%s: %.80q is missing from the archive, or is listed twice; export the build again", s.place, s.member)
		}
		if err := take(s); err != nil {
			return err
		}
	}
	for _, f := range files {
		if name := memberKey(f.Name); members[name].Name == f.Name {
			r.Said.Add("unlisted", "%s: no parameter file lists it, so it is scanned last in each layer; "+
				"list it, or take it out of the archive", f.Place)
			if err := take(memberSection{member: name}); err != nil {
				return err
			}
		}
	}
	return nil
}

func memberKey(name string) string { return strings.ToLower(path.Base(name)) }

func membersByName(archive string, files []scanpath.File) (map[string]scanpath.File, error) {
	files = slices.DeleteFunc(slices.Clone(files), func(f scanpath.File) bool { return !strings.EqualFold(path.Ext(f.Name), ".cli") })
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: there is no .cli file in it, so it is not an ILT archive; export it again", archive)
	}
	if len(files) > maxMembers {
		return nil, fmt.Errorf("%s: its %d CLI files are more than the limit of %d; "+
			"schedule the build's parts separately", archive, len(files), maxMembers)
	}
	members := map[string]scanpath.File{}
	for _, f := range files {
		if other, twice := members[memberKey(f.Name)]; twice {
			return nil, fmt.Errorf("%s: %s has the same name; keep one build in an archive", f.Place, other.Name)
		}
		members[memberKey(f.Name)] = f
	}
	return members, nil
}
