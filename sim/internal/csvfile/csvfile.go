// Package csvfile writes CSV whose text stays text when a spreadsheet opens it.
// It appends cell by cell without allocating, for files of millions of rows.
package csvfile

import (
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Inert puts an apostrophe before text that a spreadsheet would take for a formula.
func Inert(text string) string {
	if trimmed := strings.TrimLeftFunc(text, unicode.IsSpace); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + text
	}
	return text
}

// Writer writes one row at a time, so give it a buffered output such as an atomicfile.File.
type Writer struct {
	out io.Writer
	row []byte // each cell is followed by a comma
	err error
}

// NewWriter writes the heading. An error comes from End or Err.
func NewWriter(out io.Writer, columns ...string) *Writer {
	w := &Writer{out: out}
	for _, column := range columns {
		w.Text(column)
	}
	_ = w.End() // kept in w.err
	return w
}

func (w *Writer) cell(row []byte) *Writer {
	w.row = append(row, ',')
	return w
}

// Text adds a cell of anyone's text. Semicolons and tabs are quoted too, since some spreadsheets split there.
func (w *Writer) Text(text string) *Writer {
	text = Inert(text)
	if strings.ContainsAny(text, ",;\"\t\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return w.cell(append(w.row, text...))
}

// Empty adds a missing value.
func (w *Writer) Empty() *Writer { return w.cell(w.row) }

// Int adds a whole number.
func (w *Writer) Int(n int) *Writer { return w.cell(strconv.AppendInt(w.row, int64(n), 10)) }

// Counts adds a cell for each count.
func (w *Writer) Counts(counts ...uint64) *Writer {
	for _, n := range counts {
		w.cell(strconv.AppendUint(w.row, n, 10))
	}
	return w
}

// Float adds a number that reads back exactly, or a missing value for NaN and infinities.
func (w *Writer) Float(x float64) *Writer {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return w.Empty()
	}
	return w.cell(strconv.AppendFloat(w.row, x, 'f', -1, 64))
}

// Duration adds d as a number of units.
func (w *Writer) Duration(d, unit time.Duration) *Writer { return w.Float(float64(d) / float64(unit)) }

// Bool adds true or false.
func (w *Writer) Bool(b bool) *Writer { return w.cell(strconv.AppendBool(w.row, b)) }

// End finishes the row, and returns the first error so far.
func (w *Writer) End() error {
	if len(w.row) > 0 && w.err == nil {
		w.row[len(w.row)-1] = '\n'
		_, w.err = w.out.Write(w.row)
	}
	w.row = w.row[:0]
	return w.err
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }
