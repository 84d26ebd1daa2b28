package tracefile

import (
	"bytes"
	"io"
	"regexp"

	"github.com/namefold/namefold/internal/textfile"
)

// The form of a trace is told from its start: so many lines, or so many bytes.
const (
	sampleLines = 200
	sampleBytes = 4 << 20
)

type line struct {
	text   []byte
	number int
}

// lines gives the lines of a trace that are neither blank nor comments.
type lines struct {
	text    *textfile.Reader
	ahead   []line // the sample, or what is left of it
	comment line   // the last one above the first line, which may hold headings
}

func (l *lines) takeSample() {
	for size := 0; len(l.ahead) < sampleLines && size < sampleBytes && l.text.Scan(); {
		current := line{bytes.Clone(l.text.Line()), l.text.Number()}
		if !isIgnored(current.text) {
			l.ahead, size = append(l.ahead, current), size+len(current.text)
		} else if l.ahead == nil && len(bytes.Trim(current.text, "#-= \t")) > 0 {
			l.comment = current
		}
	}
}

// failedFormula is what a spreadsheet writes for a cell that has no value. It starts no comment.
var failedFormula = regexp.MustCompile(`^#(N/A|NAME\?|[A-Z/0]+!)`)

// isIgnored also takes a spreadsheet's empty rows.
func isIgnored(text []byte) bool {
	text = bytes.TrimSpace(text)
	if len(text) == 0 {
		return true
	}
	switch text[0] {
	case '#':
		return !failedFormula.Match(text)
	case '/':
		return bytes.HasPrefix(text, []byte("// ")) || string(text) == "//"
	case ',', ';', '"':
		return len(bytes.Trim(text, `,;" `)) == 0
	}
	return false
}

func (l *lines) next() (line, bool) {
	if len(l.ahead) > 0 {
		first := l.ahead[0]
		l.ahead = l.ahead[1:]
		return first, true
	}
	for l.text.Scan() {
		if !isIgnored(l.text.Line()) {
			return line{l.text.Line(), l.text.Number()}, true
		}
	}
	return line{}, false
}

// rereader gives the lines of a pipe to another reader, each at its own number.
type rereader struct {
	from   *lines
	buffer bytes.Buffer
	number int
}

func (r *rereader) Read(p []byte) (int, error) {
	if r.buffer.Len() == 0 {
		current, ok := r.from.next()
		if !ok {
			return 0, io.EOF
		}
		for r.number++; r.number < current.number; r.number++ {
			r.buffer.WriteByte('\n')
		}
		r.buffer.Write(current.text)
		r.buffer.WriteByte('\n')
	}
	return r.buffer.Read(p)
}
