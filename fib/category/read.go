package category

import (
	"context"
	"encoding/binary"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

// maxLists is the most domains and urls files that a tree may hold.
const maxLists = 1 << 16

// Options say how to read a tree. The zero value is ready.
type Options struct {
	// SkipInvalid turns lines that are no host or URL from an error into a warning.
	SkipInvalid bool
	// Warn, if set, receives the warnings.
	Warn func(message string)
	// Progress, if set, receives the files read and their number.
	Progress func(done, total int)
}

type listFile struct {
	path, category string
	ofDomains      bool
}

// Read reads the files named domains and urls, perhaps with .gz or .zst, in the
// folders under dir. A category is named by its folder's path: "news" or
// "finance/banking".
func Read(ctx context.Context, dir string, opts Options) (*Lists, error) {
	files, err := findLists(nil, dir, "", nil)
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: has no CATEGORY/domains or CATEGORY/urls file; give the folder that holds the categories' folders", dir)
	}
	var lines namelist.Distinct
	for i, file := range files {
		if opts.Progress != nil {
			opts.Progress(i, len(files))
		}
		if err := file.addLines(ctx, &lines, uint16(i), opts); err != nil {
			return nil, err
		}
	}
	if lines.Len() == 0 && opts.Warn != nil {
		opts.Warn(dir + " has only empty lists")
	}
	lines.Compact()
	return inherit(&lines.Entries, files), nil
}

func (f listFile) addLines(ctx context.Context, lines *namelist.Distinct, number uint16, opts Options) error {
	list := namelist.Options{Options: textfile.Options{Warn: opts.Warn}, SkipInvalid: opts.SkipInvalid, Held: true}
	var key ndn.Name
	return namelist.Each(ctx, f.path, list, func(record namelist.Record) error {
		host, segments := record.Wire[:record.HostLength], record.Wire[record.HostLength:]
		key = append(key[:0], host...)
		if !f.ofDomains || len(segments) > 0 || len(host) == 0 {
			key = AppendKey(key[:0], host, segments)
		}
		if len(key) > fib.MaxPrefixBytes { // a name within the limit, but for endOfHost
			err := fmt.Errorf("%s: the key of %.60v… is over the limit of %d bytes", f.path, record.Wire, fib.MaxPrefixBytes)
			if !opts.SkipInvalid {
				return err
			}
			list.Warnf("%v; skipped it", err)
			return nil
		}
		key = binary.BigEndian.AppendUint16(append(key, 0), number)
		lines.Collect(key)
		return nil
	})
}

// findLists follows links to folders, except those that lead back up the tree.
func findLists(files []listFile, dir, category string, above []fs.FileInfo) ([]listFile, error) {
	self, err := os.Stat(dir)
	if err != nil || slices.ContainsFunc(above, func(info fs.FileInfo) bool { return os.SameFile(info, self) }) {
		return files, err
	}
	children, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, child := range children {
		name, at := child.Name(), filepath.Join(dir, child.Name())
		role := strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".zst")
		if info, err := os.Stat(at); err == nil && info.IsDir() && !strings.HasPrefix(name, ".") {
			files, err = findLists(files, at, path.Join(category, name), append(above, self))
			if err != nil {
				return nil, err
			}
		} else if category != "" && (role == "domains" || role == "urls") {
			if category == "-" || strings.ContainsFunc(category, func(r rune) bool { return r == ',' || unicode.IsControl(r) }) {
				return nil, fmt.Errorf("%q: a category cannot be called - or have a comma or a control character; rename the folder", dir)
			}
			files = append(files, listFile{at, category, role == "domains"})
			if len(files) > maxLists {
				return nil, fmt.Errorf("%s: over the limit of %d lists in a tree", at, maxLists)
			}
		}
	}
	return files, nil
}

// A line is kept as its key, a zero byte and its file's number. No component
// starts with zero, so sorting puts every line after all those that cover it.
const suffixBytes = 3

// inherit gives each key its own categories and those of the keys above it.
func inherit(lines *fib.Entries, files []listFile) *Lists {
	type cover struct {
		key ndn.Name
		set []string
	}
	lists := &Lists{Entries: new(fib.Entries)}
	values := map[string]uint32{}
	covers := []cover{{}}
	for line := range lines.All() {
		key, category := line[:len(line)-suffixBytes], files[binary.BigEndian.Uint16(line[len(line)-2:])].category
		for !key.HasPrefix(covers[len(covers)-1].key) {
			covers = covers[:len(covers)-1]
		}
		parent := covers[len(covers)-1]
		at, covered := slices.BinarySearch(parent.set, category)
		if covered {
			continue // a shorter key already gives this answer
		}
		set := slices.Insert(slices.Clone(parent.set), at, category)
		id := strings.Join(set, ",")
		value, known := values[id]
		if !known {
			value = uint32(len(lists.Sets))
			values[id], lists.Sets = value, append(lists.Sets, set)
		}
		covers = append(covers, cover{key, set})
		if key.Equal(parent.key) {
			lists.Entries.SetValue(lists.Entries.Len()-1, value)
		} else {
			lists.Entries.Add(key, value)
		}
	}
	return lists
}
