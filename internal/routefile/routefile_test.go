package routefile

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
)

const snapshotHeader = "\x89NFSNAP\n\x00\x01"

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "routes")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func gzipped(t *testing.T, content []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if _, err := w.Write(content); err != nil || w.Close() != nil {
		t.Fatal("cannot compress")
	}
	return packed.Bytes()
}

func TestABadSnapshotIsRefusedWithoutBeingHeld(t *testing.T) {
	const damagedBytes = 64 << 20
	sparse := func(size int64) string {
		path := writeFile(t, []byte(snapshotHeader))
		if err := os.Truncate(path, size); err != nil {
			t.Fatal(err)
		}
		return path
	}
	compressed := writeFile(t, gzipped(t, append([]byte(snapshotHeader), make([]byte, damagedBytes)...)))
	for path, want := range map[string]string{sparse(3 << 30): "too large", sparse(damagedBytes): "checksum", compressed: "checksum"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Open(t.Context(), path, namelist.Options{}, fib.Options{})
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want an error with %q and the file's name", err, want)
		}
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > damagedBytes/2 {
			t.Errorf("%v: the refusal allocated %d bytes", err, allocated)
		}
	}
}

func TestACompressedSnapshotOpensThroughATemporaryFile(t *testing.T) {
	var entries fib.Entries
	entries.Add(ndn.MustParseURI("/a"), 0)
	table, err := fib.Build(&entries, fib.Options{})
	if err != nil {
		t.Fatal(err)
	}
	face := strings.Repeat("0123456", 1<<20) // more than is kept in memory
	var file bytes.Buffer
	if err := (fib.Snapshot{FIB: fib.NewFIB(table, nil), Faces: []string{face}}).Write(&file); err != nil {
		t.Fatal(err)
	}
	got, err := Open(t.Context(), writeFile(t, gzipped(t, file.Bytes())), namelist.Options{}, fib.Options{})
	if err != nil || got.FIB.Len() != 1 || got.FaceName(0) != face {
		t.Errorf("the snapshot does not come back whole: %v", err)
	}
}
