package namelist

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/namefold/namefold/internal/textfile"
)

// Headings are compared in lower case, by their letters and digits alone.
var (
	nameHeadings = []string{
		"domain", "domains", "domainname", "domainnames", "host", "hosts", "hostname", "hostnames", "fqdn",
		"url", "urls", "uri", "uris", "origin", "origins", "site", "sites", "website", "websites",
		"name", "names", "prefix", "prefixes",
	}
	nextHopHeadings = []string{"nexthop", "face", "faceid", "faceuri", "via"}
	costHeadings    = []string{"cost", "metric"}
)

func headingWords(cell []byte) []string {
	return strings.FieldsFunc(strings.ToLower(string(cell)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func isOneOf(headings []string) func(cell []byte) bool {
	return func(cell []byte) bool { return slices.Contains(headings, strings.Join(headingWords(cell), "")) }
}

var isHeading = isOneOf(nameHeadings)

// mentionsHeading also takes headings such as "Root Domain".
func mentionsHeading(cell []byte) bool {
	return isHeading(cell) || slices.ContainsFunc(headingWords(cell), func(word string) bool { return slices.Contains(nameHeadings, word) })
}

// chooseColumns completes r.table from its header and its first rows.
func (r *reader) chooseColumns(rows [][][]byte, where line) (err error) {
	t := r.table
	if r.opts.Column != "" {
		t.name, err = t.namedColumn(rows, r.opts)
	} else {
		t.name, err = t.guessColumn(rows, r.opts)
	}
	if err != nil {
		return &textfile.LineError{File: r.text.Name(), Line: where.number, Err: err}
	}
	if t.header != nil {
		t.width = max(len(t.header), t.name+1)
		t.nextHop = slices.IndexFunc(t.header, isOneOf(nextHopHeadings))
		t.cost = slices.IndexFunc(t.header, isOneOf(costHeadings))
		return nil
	}
	var certain bool
	t.width, certain = t.rowWidth(rows)
	if !certain && r.opts.Column == "" {
		t.width = t.name + 1
		r.warn(where, "took all that follows the URL for part of it; if it is more columns, give %s %d", r.opts.columnFlag(), t.name+1)
	}
	if mostRows(rows, t.name+1, isFaceURI) {
		t.nextHop, t.cost = t.name+1, t.name+2
	}
	return nil
}

// rowWidth is the number of columns of a table without a header. It is not
// certain if every row's last fields could be the tail of its URL.
func (t *table) rowWidth(rows [][][]byte) (width int, certain bool) {
	for _, row := range rows {
		if t.name >= len(row) {
			continue
		}
		if width == 0 || len(row) < width {
			width = len(row)
		}
		certain = certain || !hasPath(row[t.name]) || bytes.HasSuffix(row[t.name], []byte("/")) || isFaceURI(cellAt(row, t.name+1))
	}
	return max(width, t.name+1), certain || width <= t.name+1 || t.delimiter == '\t' || t.delimiter == ' '
}

func (t *table) namedColumn(rows [][][]byte, opts Options) (int, error) {
	wanted := opts.Column
	if column := slices.IndexFunc(t.header, func(cell []byte) bool { return strings.EqualFold(string(cell), wanted) }); column >= 0 {
		return column, nil
	}
	all := t.columns(rows)
	if number, err := strconv.Atoi(wanted); err == nil && slices.Contains(all, number-1) {
		return number - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q; %s takes %s", wanted, opts.columnFlag(), t.describe(all, rows))
}

// guessColumn picks the one column that holds names and, among several such,
// the one that the header calls names.
func (t *table) guessColumn(rows [][][]byte, opts Options) (int, error) {
	keep := func(columns []int, wanted func(int) bool) []int {
		kept := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !wanted(column) })
		if len(kept) == 0 {
			return columns
		}
		return kept
	}
	columns := t.columns(rows)
	columns = keep(columns, func(column int) bool { return mostRows(rows, column, isClearlyName) })
	paths := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !mostRows(rows, column, isPathOrURL) })
	columns = keep(columns, func(column int) bool { return isHeading(cellAt(t.header, column)) })
	columns = keep(columns, func(column int) bool { return mentionsHeading(cellAt(t.header, column)) })
	columns = keep(columns, func(column int) bool { return !mostRows(rows, column, isRank) })
	if len(columns) == 1 && !slices.Contains(paths, columns[0]) && isClientHeading(cellAt(t.header, columns[0])) {
		columns = slices.Sorted(slices.Values(append(paths, columns[0]))) // in a log, "host" is often who asked
	}
	if len(columns) != 1 {
		return 0, fmt.Errorf("it is ambiguous which column holds the names; give %s with %s", opts.columnFlag(), t.describe(columns, rows))
	}
	return columns[0], nil
}

func isPathOrURL(cell []byte) bool { return bytes.Contains(cell, []byte("/")) }

func isClientHeading(cell []byte) bool {
	return slices.ContainsFunc(headingWords(cell), func(word string) bool {
		return slices.Contains([]string{"host", "hostname", "client", "remote", "source"}, word)
	})
}

// mostRows reports whether the test holds for at least half of a column's rows.
func mostRows(rows [][][]byte, column int, test func([]byte) bool) bool {
	passed, total := 0, 0
	for _, row := range rows {
		if slices.ContainsFunc(row, hasText) {
			total++
			if test(cellAt(row, column)) {
				passed++
			}
		}
	}
	return passed > 0 && 2*passed >= total
}

func (t *table) columns(rows [][][]byte) []int {
	width := len(t.header)
	for _, row := range rows {
		width = max(width, len(row))
	}
	columns := make([]int, width)
	for i := range columns {
		columns[i] = i
	}
	return columns
}

// describe lists columns by number, each with its heading or its first value.
func (t *table) describe(columns []int, rows [][][]byte) string {
	const shown = 12
	example := t.header
	if example == nil && len(rows) > 0 {
		example = rows[0]
	}
	var parts []string
	for _, column := range columns[:min(len(columns), shown)] {
		parts = append(parts, fmt.Sprintf("%d (%s)", column+1, quote(cellAt(example, column))))
	}
	return strings.Join(parts, " or ")
}
