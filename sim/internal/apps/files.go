package apps

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// Limits on what one producer's files may hold, since they are kept in memory.
const (
	maxFileBytes = 4 << 30
	maxFiles     = 1_000_000
)

// Files is the files under a folder, in name order.
type Files struct {
	files []file
}

type file struct {
	name    ndn.Name // below the producer's prefix: one component for each step of its path
	content []byte
}

func (f *file) segments(size int) int { return max((len(f.content)+size-1)/size, 1) }

func (f *file) segment(number, size int) []byte {
	return f.content[number*size : min((number+1)*size, len(f.content))]
}

// ReadFiles returns a producer's files, or nil if it has none.
func (s *Shared) ReadFiles(spec *scenario.Producer) (*Files, error) {
	key, load := spec.Files, func() (*Files, error) { return s.readFolder(spec.Files) }
	if spec.Pages > 0 {
		key, load = fmt.Sprint("\x00", spec.Pages), func() (*Files, error) { return s.makePages(spec.Pages), nil } // no path has a NUL
	} else if spec.Files == "" {
		return nil, nil
	}
	set, err := cached(&s.files, key, load)
	if err != nil {
		return nil, spec.Position.Errorf("files: %w", err)
	}
	return set, nil
}

// CheckSegments refuses a producer whose payload leaves no room for the name of one of its files.
func (set *Files) CheckSegments(spec *scenario.Producer) error {
	for i := range set.files {
		f := &set.files[i]
		last := ndn.Name(nil).AppendNumber(ndn.TypeSegment, uint64(f.segments(spec.Payload)-1))
		largest := ndn.Data{Name: slices.Concat(spec.Prefix, f.name, last), Freshness: spec.Freshness, FinalBlock: ndn.Component(last), Content: f.segment(0, spec.Payload)}
		if excess := largest.Size() - ndn.MaxPacketSize; excess > 0 {
			return spec.Position.Errorf("a segment of %s does not fit a packet; set payload to %d or less", f.name, len(largest.Content)-excess)
		}
	}
	return nil
}

// readFolder walks twice, so that it has read nothing when it finds the files to be too many or too large.
func (s *Shared) readFolder(folder string) (*Files, error) {
	count, size := 0, int64(0)
	skipped, err := s.walk(folder, func(path, _ string, entry fs.DirEntry) error {
		info, err := entry.Info()
		if err != nil {
			return err
		}
		count, size = count+1, size+info.Size()
		if count > maxFiles || size > maxFileBytes {
			return fmt.Errorf("with %s they pass the limit of %d GiB or %d files", path, maxFileBytes>>30, maxFiles)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if skipped > 0 {
		s.warnf("%s: symbolic links and special files are not served (%d found)", folder, skipped)
	}
	set := &Files{files: make([]file, 0, count)}
	if _, err := s.walk(folder, func(path, relative string, _ fs.DirEntry) error { return set.add(path, relative) }); err != nil {
		return nil, err
	}
	if len(set.files) == 0 {
		return nil, fmt.Errorf("%s holds no files", folder)
	}
	set.sort()
	return set, nil
}

// walk visits each regular file under a folder, or the one file that is given in its place.
func (s *Shared) walk(folder string, visit func(path, relative string, entry fs.DirEntry) error) (skipped int, err error) {
	root, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return 0, err
	}
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		err = cmp.Or(err, s.Context.Err())
		switch {
		case err != nil || entry.IsDir():
			return err
		case !entry.Type().IsRegular():
			skipped++
			return nil
		case path == root:
			return visit(path, entry.Name(), entry)
		}
		relative, err := filepath.Rel(root, path)
		if err != nil {
			return err
		}
		return visit(path, relative, entry)
	})
	return skipped, err
}

func (s *Shared) makePages(count int) *Files {
	set := &Files{}
	for name, content := range synthetic.Pages(count, s.PagesSeed) {
		set.files = append(set.files, file{ndn.Name(nil).Append(ndn.TypeGeneric, []byte(name)), content})
	}
	set.sort()
	return set
}

func (set *Files) sort() {
	slices.SortFunc(set.files, func(a, b file) int { return bytes.Compare(a.name, b.name) })
}

func (set *Files) add(path, relative string) (err error) {
	var f file
	for step := range strings.SplitSeq(filepath.ToSlash(relative), "/") {
		f.name = f.name.Append(ndn.TypeGeneric, []byte(step))
	}
	f.content, err = os.ReadFile(path)
	set.files = append(set.files, f)
	return err
}

// segment fills in the content of data, whose name is prefix/path/seg=N, if there is such a segment.
func (set *Files) segment(data *ndn.Data, spec *scenario.Producer) bool {
	last := data.Name.At(-1)
	number, ok := last.Number()
	if !ok || last.Type() != ndn.TypeSegment || len(data.Name)-len(last) < len(spec.Prefix) {
		return false
	}
	path := data.Name[len(spec.Prefix) : len(data.Name)-len(last)]
	i, found := slices.BinarySearchFunc(set.files, path, func(f file, path ndn.Name) int { return bytes.Compare(f.name, path) })
	if !found || number >= uint64(set.files[i].segments(spec.Payload)) {
		return false
	}
	f := &set.files[i]
	data.Content = f.segment(int(number), spec.Payload)
	data.FinalBlock = ndn.Component(ndn.Name(nil).AppendNumber(ndn.TypeSegment, uint64(f.segments(spec.Payload)-1)))
	return true
}
