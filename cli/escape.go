package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// steersTerminal reports whether a terminal would act on a character other than by moving to the next line or column.
func steersTerminal(r rune) bool {
	return unicode.IsControl(r) && r != '\n' && r != '\t' || r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r)
}

// escapeControls spells out what would steer a terminal, as in \u001b. Within a string of JSON or
// YAML, that form has the same meaning as the character.
func escapeControls(text []byte) []byte {
	next := bytes.IndexFunc(text, steersTerminal)
	if next < 0 {
		return text
	}
	var escaped []byte
	for ; next >= 0; next = bytes.IndexFunc(text, steersTerminal) {
		r, size := utf8.DecodeRune(text[next:])
		if bytes.HasPrefix(text[next:], []byte("\r\n")) {
			escaped = append(escaped, text[:next+size]...)
		} else {
			escaped = fmt.Appendf(append(escaped, text[:next]...), `\u%04x`, r)
		}
		text = text[next+size:]
	}
	return append(escaped, text...)
}

var layoutEscaper = strings.NewReplacer("\n", `\n`, "\t", `\t`)

// escapeCells returns a copy of a table in which no cell can leave its place.
func escapeCells(rows [][]string) [][]string {
	escaped := make([][]string, len(rows))
	for r, row := range rows {
		for _, cell := range row {
			escaped[r] = append(escaped[r], string(escapeControls([]byte(layoutEscaper.Replace(cell)))))
		}
	}
	return escaped
}

// escapingWriter applies escapeControls to each write.
type escapingWriter struct{ to io.Writer }

func (w escapingWriter) Write(p []byte) (int, error) {
	if _, err := w.to.Write(escapeControls(p)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// escapedOnTerminal guards a terminal from a command's data too. Files and pipes get the exact bytes.
func escapedOnTerminal(w io.Writer) io.Writer {
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return escapingWriter{w}
	}
	return w
}
