package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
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
func OpenILT(path string) (scanpath.Reader, error) {
	r := &reader{format: "ILT"}
	err := r.addArchive(path)
	if err == nil {
		err = r.stack(path)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *reader) addArchive(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		files, err := scanpath.FolderFiles(path, ILTExtensions...)
		if err != nil {
			return err
		}
		for _, f := range files {
			r.onDisk = append(r.onDisk, f.Place)
		}
		return r.addMembers(path, files, r.addFromDisk)
	}
	r.onDisk = []string{path}
	archive, err := scanpath.OpenZip(path, ILTExtensions...)
	if err != nil {
		return err
	}
	return errors.Join(r.addMembers(path, archive.Files, r.addCopy), archive.Close())
}

func (r *reader) addMembers(archive string, files []scanpath.File, add func(scanpath.File) (*file, error)) error {
	members, err := membersByName(archive, files)
	if err != nil {
		return err
	}
	listed, err := readParameterFile(files, &r.warnings)
	if err != nil {
		return err
	}
	take := func(s memberSection) error {
		f, err := add(members[s.member])
		if err != nil {
			return err
		}
		name := path.Base(members[s.member].Name)
		listing, _ := json.Marshal(member{ // its numbers have been checked
			Name: name, Rank: len(r.files), PowerW: s.parameters.powerW, SpeedMMS: s.parameters.speedMMS,
			FocusShiftMM: s.parameters.focusShiftMM, Others: s.others,
		})
		f.initial, f.member, f.listing = s.parameters, new(memberLabel(name)), string(listing)
		delete(members, s.member)
		return r.indexer.add(f)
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
			r.warnings.Add("unlisted", "%s: no parameter file lists it, so it is scanned last in each layer; "+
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
