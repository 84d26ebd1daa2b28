package logqueue

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
)

func TestAStalledReaderCostsLinesAndNoWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, pipe := io.Pipe()
		var w *Writer
		w = New(pipe, func(lines int) { fmt.Fprintln(w, "lost", lines) })
		fmt.Fprintln(w, "first")
		synctest.Wait() // it is now stuck on that line
		line := strings.Repeat("x", 1023) + "\n"
		for range 1024 + 7 {
			fmt.Fprint(w, line)
		}

		var got strings.Builder
		go func() { _, _ = io.Copy(&got, reader) }() // ends when the pipe is closed
		synctest.Wait()
		fmt.Fprintln(w, "last")
		w.Close()
		pipe.Close()
		synctest.Wait()
		if want := "first\n" + strings.Repeat(line, 1024) + "lost 7\nlast\n"; got.String() != want {
			t.Errorf("got %q", strings.ReplaceAll(got.String(), line, "x"))
		}
	})
}

// The bubble fails the test if Close never returns.
func TestCloseGivesUpOnAStalledReader(t *testing.T) {
	synctest.Test(t, func(*testing.T) {
		reader, pipe := io.Pipe()
		defer reader.Close()
		w := New(pipe, nil)
		fmt.Fprintln(w, "never read")
		w.Close()
	})
}
