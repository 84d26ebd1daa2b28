package csvfile

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestCellsReadBack(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out, "a", "=b")
	w.Text(`San+Jose,"CA"`).Text("=1+1").Text(" \t@x").Text("-2").Text("a;=b\n").Int(-2).Counts(1, 2).Float(0.1).Float(math.NaN())
	if err := w.Duration(1500*time.Microsecond, time.Millisecond).Bool(true).End(); err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(strings.NewReader(out.String()))
	reader.FieldsPerRecord = -1
	rows, err := reader.ReadAll()
	want := [][]string{{"a", "'=b"}, {`San+Jose,"CA"`, "'=1+1", "' \t@x", "'-2", "a;=b\n", "-2", "1", "2", "0.1", "", "1.5", "true"}}
	if err != nil || !slices.EqualFunc(rows, want, slices.Equal) {
		t.Errorf("got %q, %v", rows, err)
	}
}

func TestFirstErrorIsKept(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	if w := NewWriter(writer, "a"); !errors.Is(w.Err(), io.ErrClosedPipe) || !errors.Is(w.Int(1).End(), io.ErrClosedPipe) {
		t.Errorf("got %v", w.Err())
	}
}
