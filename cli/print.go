package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf8"
)

// printf writes text for people to standard output.
func (a *process) printf(format string, args ...any) {
	_, _ = a.out.Write(escapeControls(fmt.Appendf(nil, format, args...))) // out keeps its error
}

// printJSON writes a command's result for --json.
func (a *process) printJSON(result any) error {
	encoder := json.NewEncoder(a.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

// printTable writes rows in columns; the first row is the heading. Columns of
// figures are aligned on the right.
func (a *process) printTable(rows [][]string) {
	rows = escapeCells(rows)
	var widths []int
	var hasText []bool
	for r, row := range rows {
		for c, cell := range row {
			if c == len(widths) {
				widths, hasText = append(widths, 0), append(hasText, c == 0)
			}
			widths[c] = max(widths[c], utf8.RuneCountInString(cell))
			isFigure := cell == "" || strings.ContainsAny(cell[:1], "0123456789+-")
			hasText[c] = hasText[c] || r > 0 && !isFigure
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for c, cell := range row {
			width := widths[c]
			if hasText[c] {
				width = -width
			}
			fmt.Fprintf(&line, "%*s  ", width, cell)
		}
		a.printf("%s\n", strings.TrimRight(line.String(), " "))
	}
}

// jsonList streams an object whose first key holds a list. Until end it stays
// open, so that after an error it cannot look whole.
type jsonList[Item any] struct {
	*process
	key   string
	count int
}

func (l *jsonList[Item]) add(item Item) error {
	encoded, err := json.Marshal(item)
	if err != nil {
		return err
	}
	l.count++
	if l.count == 1 {
		l.printf("{%q: [", l.key)
	} else {
		l.printf(",")
	}
	_, err = fmt.Fprintf(l.out, "\n  %s", encoded)
	return err
}

// close ends a list that is its object's only key.
func (l *jsonList[Item]) close() {
	if l.count == 0 {
		l.printf("{%q: []}\n", l.key)
	} else {
		l.printf("\n]}\n")
	}
}

// end closes the list, and the object after the keys of rest, which is a struct.
func (l *jsonList[Item]) end(rest any) error {
	encoded, err := json.Marshal(rest)
	if err != nil {
		return err
	}
	if l.count == 0 {
		l.printf("{%q: [", l.key)
	}
	l.printf("\n], %s\n", encoded[1:])
	return nil
}
