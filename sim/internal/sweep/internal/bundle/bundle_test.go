package bundle

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/klauspost/compress/zstd"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAFolderTravelsWithoutItsLinks(t *testing.T) {
	from, to := t.TempDir(), t.TempDir()
	must(t, os.CopyFS(from, fstest.MapFS{"a.txt": {Data: []byte("one")}, "sub/é b": {}}))
	must(t, os.Symlink("a.txt", filepath.Join(from, "link")))
	content, err := Scan(t.Context(), from)
	must(t, err)
	if want := (Content{Digest: fmt.Sprintf("%x", sha256.Sum256([]byte("a.txt\x003\x00onesub/é b\x000\x00"))), Bytes: 3}); content != want {
		t.Fatalf("got %+v, want %+v", content, want)
	}
	var archive bytes.Buffer
	must(t, Pack(t.Context(), &archive, from, content))
	must(t, Unpack(to, &archive, content))
	if copied, err := Scan(t.Context(), to); err != nil || copied != content {
		t.Errorf("the copy is %+v, %v", copied, err)
	}
	must(t, os.WriteFile(filepath.Join(from, "a.txt"), []byte("two"), 0o666))
	if err := Pack(t.Context(), &archive, from, content); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("packing an edited folder: %v", err)
	}
}

func archiveOf(t testing.TB, header tar.Header, body string) *bytes.Buffer {
	var out bytes.Buffer
	compressor, err := zstd.NewWriter(&out, zstd.WithWindowSize(1<<10), zstd.WithEncoderLevel(zstd.SpeedFastest))
	must(t, err)
	archive := tar.NewWriter(compressor)
	if header.Size = int64(len(body)); archive.WriteHeader(&header) == nil {
		_, _ = archive.Write([]byte(body))
	}
	_ = archive.Close() // a header that tar refuses leaves an empty archive
	must(t, compressor.Close())
	return &out
}

func contentOf(name, body string) Content {
	return Content{Digest: fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s\x00%d\x00%s", name, len(body), body))), Bytes: int64(len(body))}
}

// unpackInside returns the folder that it unpacked into, and checks that nothing appeared beside it.
func unpackInside(t *testing.T, outer string, archive *bytes.Buffer, want Content) (string, error) {
	inner := filepath.Join(outer, "inner")
	must(t, os.Mkdir(inner, 0o777))
	err := Unpack(inner, archive, want)
	if entries, _ := os.ReadDir(outer); len(entries) != 1 {
		t.Errorf("beside the folder: %v", entries)
	}
	return inner, err
}

func TestUnpackRefuses(t *testing.T) {
	for name, c := range map[string]struct {
		header tar.Header
		body   string
		want   Content
		cause  string
	}{
		"a step up":     {tar.Header{Name: "../x"}, "x", contentOf("../x", "x"), "inside the scratch folder"},
		"a full path":   {tar.Header{Name: "OUTER/x"}, "x", contentOf("x", "x"), "inside the scratch folder"},
		"a link":        {tar.Header{Name: "x", Typeflag: tar.TypeSymlink, Linkname: ".."}, "", contentOf("x", ""), "not a regular file"},
		"a hard link":   {tar.Header{Name: "x", Typeflag: tar.TypeLink, Linkname: "../y"}, "", contentOf("x", ""), "not a regular file"},
		"more bytes":    {tar.Header{Name: "x"}, "xx", contentOf("x", "x"), "passes the limit"},
		"other content": {tar.Header{Name: "x"}, "y", contentOf("x", "x"), "does not match"},
	} {
		outer := t.TempDir()
		c.header.Name = strings.Replace(c.header.Name, "OUTER", outer, 1)
		if _, err := unpackInside(t, outer, archiveOf(t, c.header, c.body), c.want); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

type memoryFile struct{ bytes.Buffer }

func (*memoryFile) Close() error { return nil }

// FuzzExtract checks that an archive with any name and any one byte changed gives
// the file that was wanted or an error, and never a path that leads out.
func FuzzExtract(f *testing.F) {
	f.Add("a/b", "text", byte(tar.TypeReg), uint16(0), byte(0))
	f.Add("a/../../b", "text", byte(tar.TypeReg), uint16(0), byte(0))
	f.Add("a", "text", byte(tar.TypeReg), uint16(513), byte(4))
	f.Fuzz(func(t *testing.T, name, body string, kind byte, at uint16, flip byte) {
		var archive bytes.Buffer
		w := tar.NewWriter(&archive)
		if w.WriteHeader(&tar.Header{Name: name, Typeflag: kind, Size: int64(len(body))}) != nil {
			return
		}
		_, _ = io.WriteString(w, body) // some kinds take none
		_ = w.Close()
		archive.Bytes()[int(at)%archive.Len()] ^= flip
		files := map[string]*memoryFile{}
		err := extract(tar.NewReader(&archive), contentOf(name, body), func(name string) (io.WriteCloser, error) {
			if clean := path.Clean(filepath.ToSlash(name)); path.IsAbs(clean) || strings.HasPrefix(clean+"/", "../") {
				t.Errorf("%q leads out", name)
			}
			files[name] = new(memoryFile)
			return files[name], nil
		})
		if got := files[filepath.FromSlash(name)]; err == nil && (len(files) != 1 || got == nil || got.String() != body) {
			t.Errorf("extracted %v", files)
		}
	})
}
