package textfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

func TestReadAllHasALimit(t *testing.T) {
	got, err := ReadAll("-", 7, Options{Stdin: strings.NewReader("\ufeffa\r\nb")})
	if string(got) != "a\nb\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, text := range []string{"a\nb\nc\n", "abcdefgh", "\x80\x80"} {
		_, err := ReadAll("-", 4, Options{Stdin: strings.NewReader(text)})
		if err == nil || err.Error() != "standard input: is larger than the limit of 4 B" {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

var wholeReaders = map[string]func(string, int, Options) ([]byte, error){"text": ReadAll, "raw": ReadAllRaw}

// eachSource offers text plain and compressed, as a file and through a pipe.
func eachSource(t *testing.T, text string, read func(t *testing.T, path string, opts Options)) {
	for form, saved := range map[string]string{"plain": text, "gzip": inGzip(text)} {
		path := filepath.Join(t.TempDir(), "in")
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		t.Run(form+" file", func(t *testing.T) { read(t, path, Options{}) })
		t.Run(form+" pipe", func(t *testing.T) { read(t, "-", Options{Stdin: strings.NewReader(saved)}) })
	}
}

func TestAnInputAtTheLimitComesBackWhole(t *testing.T) {
	text := strings.Repeat("0123456789\n", spoolMemory/8)
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	for kind, readWhole := range wholeReaders {
		eachSource(t, text, func(t *testing.T, path string, opts Options) {
			if got, err := readWhole(path, len(text), opts); string(got) != text || err != nil {
				t.Errorf("%s: got %d of %d bytes, %v", kind, len(got), len(text), err)
			}
		})
	}
	if left, _ := filepath.Glob(filepath.Join(folder, "namefold-*")); len(left) > 0 {
		t.Errorf("left %q", left)
	}
}

func TestAnInputOverTheLimitIsRefusedWithoutBeingHeld(t *testing.T) {
	const limit = 16 * spoolMemory
	text := strings.Repeat("a", limit+1)
	for kind, readWhole := range wholeReaders {
		eachSource(t, text, func(t *testing.T, path string, opts Options) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := readWhole(path, limit, opts)
			runtime.ReadMemStats(&after)
			if err == nil || err.Error() != DisplayName(path)+": is larger than the limit of 64 MiB" {
				t.Errorf("%s: got %v", kind, err)
			}
			if allocated := after.TotalAlloc - before.TotalAlloc; allocated > limit/3 {
				t.Errorf("%s: the refusal allocated %d bytes", kind, allocated)
			}
		})
	}
}

func TestAPipeThatFailsOrCannotBeKeptIsAnError(t *testing.T) {
	broken := io.MultiReader(strings.NewReader("a\n"), iotest.ErrReader(errors.New("gone")))
	if _, err := ReadAll("-", 100, Options{Stdin: broken}); err == nil || err.Error() != "cannot read standard input: gone" {
		t.Errorf("got %v", err)
	}
	absent := filepath.Join(t.TempDir(), "absent")
	t.Setenv("TMPDIR", absent)
	t.Setenv("TMP", absent)
	long := strings.NewReader(strings.Repeat("a", 2*spoolMemory))
	if _, err := ReadAll("-", 4*spoolMemory, Options{Stdin: long}); err == nil || !strings.Contains(err.Error(), "give it as a file") {
		t.Errorf("got %v", err)
	}
}

func TestALimitStopsAFileEarlyAndAPipeAtTheLimit(t *testing.T) {
	const line = 1 << 10
	const allowed = measureAfter/line + 100
	eachSource(t, strings.Repeat(strings.Repeat("a", line-1)+"\n", allowed+1), func(t *testing.T, path string, opts Options) {
		r, err := Open(path, opts)
		if err != nil {
			t.Fatal(err)
		}
		defer r.Close()
		r.Limit(allowed * line)
		given, want := 0, measureAfter/line
		for r.Scan() {
			given++
		}
		if path == "-" {
			want = allowed
		}
		if given != want || !errors.Is(r.Err(), errTooLarge) {
			t.Errorf("gave %d lines and %v, want %d and a refusal", given, r.Err(), want)
		}
	})
}
