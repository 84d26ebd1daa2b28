package tracefile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
)

const (
	maxTitleLines   = 10 // how far down a header is looked for
	maxHeadingBytes = 100
)

// errNameList says that the file is one for package namelist.
var errNameList = errors.New("a name list")

// doubleColons is a row of MovieLens, whose ratings are often replayed as requests.
var doubleColons = regexp.MustCompile(`^\d+(::[\d.]+){2,}$`)

// detectForm sets the form and the naming from the sample, and drops titles and the header from it.
func (r *reader) detectForm() error {
	if log, ok := r.detectLog(); ok && !isDigits([]byte(r.want.Columns.Name)) {
		r.form, r.naming = log, naming{web: true}
		r.warnOfStrippedQueries()
		return nil
	}
	if first := r.ahead[0]; bytes.ContainsAny(bytes.TrimSpace(first.text)[:1], "{<") || string(bytes.TrimSpace(first.text)) == "[" || bytes.HasPrefix(first.text, []byte("[{")) {
		return r.errorAt(first, errors.New("this looks like JSON or XML; give the trace as CSV, as ids, or as a web server's or Squid's log"))
	}
	if slices.ContainsFunc(r.ahead, isNFDCLine) {
		return errNameList
	}
	t := &table{name: noColumn, time: noColumn, size: noColumn, client: noColumn, date: noColumn, query: noColumn}
	t.delimiter = chooseDelimiter(r.ahead)
	start, headerAt := r.findHeader(t)
	where := r.ahead[min(start, len(r.ahead)-1)]
	if t.header != nil {
		where = headerAt
	}
	t.takeRows(r.ahead[start:])
	if len(t.rows) == 0 {
		r.ahead = r.ahead[start:]
		r.form = form{name: "a table", split: func(line) (fields, error) { return fields{}, errors.New("the table's first rows are empty") }}
		return nil
	}
	err := r.chooseColumns(t, where)
	if err != nil {
		return r.errorAt(where, err)
	}
	if t.width == 1 && t.holds(t.name, doubleColons.Match) {
		r.warnOnce(where, "read all of %s as one id; if :: parts columns, replace it with a comma", quote(t.rows[0][0]))
	}
	r.chooseNaming(t.column(t.name), where)
	if r.naming.hosts && t.delimiter == 0 {
		return errNameList
	}
	if titles := r.ahead[:start]; len(titles) > 0 && (t.header == nil || titles[0].number < headerAt.number) {
		r.warnOnce(titles[0], "took %s for a title; the requests start at line %d", quote(titles[0].text), r.ahead[start].number)
	}
	r.ahead = r.ahead[start:]
	if share(t.column(t.name), isDigits) >= 0.8 {
		t.isUsual, t.usual = isDigits, "numbers"
	} else if share(t.column(t.name), isPath) > 0.5 && !r.naming.hosts {
		t.isUsual, t.usual = isPath, "paths or URLs"
	}
	r.naming.web = slices.ContainsFunc(t.column(t.name), func(cell []byte) bool {
		return isRequestLine(cell) || bytes.HasPrefix(cell, []byte("/")) && r.want.UnderPrefix && t.heading(t.name).mentions(webWords)
	})
	r.form = form{name: t.describeForm(), split: func(at line) (fields, error) { return r.splitRow(t, at) }}
	return nil
}

func isNFDCLine(at line) bool {
	return bytes.Contains(at.text, []byte(" nexthops={")) || bytes.Contains(at.text, []byte(" routes={")) || bytes.HasPrefix(bytes.TrimSpace(at.text), []byte("prefix=/"))
}

func (r *reader) warnOfStrippedQueries() {
	for _, at := range r.ahead {
		if entry, ok := cutSquidLog(at.text); ok && bytes.HasSuffix(entry.name, []byte("?")) {
			r.warnOnce(at, "Squid cut the query from %s, so different objects may share a name; its setting is strip_query_terms", quote(entry.name))
		}
	}
}

// chooseDelimiter returns the one that parts the lines most evenly, or 0. Spaces come last, since cells may have them.
func chooseDelimiter(sample []line) (best byte) {
	var bestFit fit
	for _, delimiter := range []byte("\t;,|") {
		f := fitOf(delimiter, sample)
		if f.parted > 0.5 && (best == 0 || f.even > bestFit.even || f.even == bestFit.even && f.width > bestFit.width && best != '\t') {
			best, bestFit = delimiter, f
		}
	}
	// Where tabs and spaces are mixed between cells, only their runs give even rows.
	if spaces := fitOf(' ', sample); best == 0 && spaces.parted > 0.5 || best == '\t' && bestFit.even < 1 && spaces.even == 1 {
		return ' '
	}
	return best
}

// fit is how well a delimiter suits some lines: the shares that it parts, and that it parts into the usual width.
type fit struct {
	parted, even float64
	width        int
}

func fitOf(delimiter byte, sample []line) (f fit) {
	s, widths, parted := splitter{delimiter: delimiter}, map[int]int{}, 0
	for _, at := range sample {
		width := len(s.split(at.text))
		for text := at.text; delimiter != ' ' && len(text) > 0 && text[len(text)-1] == delimiter; text = text[:len(text)-1] {
			width++
		}
		if width > 1 {
			parted++
			widths[width]++
		}
		if widths[width] > widths[f.width] {
			f.width = width
		}
	}
	f.parted, f.even = float64(parted)/float64(len(sample)), float64(widths[f.width])/float64(len(sample))
	return f
}

func (t *table) cellsOf(text []byte) [][]byte { return slices.Clone(t.split(text)) }

func isValue(cell []byte) bool {
	return isNumber(cell) || isPath(cell) || isDate(cell) || isAddress(cell)
}

// findHeader sets t.header, if there is one, and returns where in the sample the rows start.
func (r *reader) findHeader(t *table) (start int, header line) {
	hasValue := func(at line) bool { return slices.ContainsFunc(t.split(at.text), isValue) }
	width := len(t.split(r.ahead[len(r.ahead)/2].text))
	top := r.ahead[:min(len(r.ahead), maxTitleLines)]
	for i, at := range top {
		cells := t.cellsOf(at.text)
		// Among words, one such as "page" is a heading only on the first line.
		isBelowIDs := i > 0 && (len(cells) < width || !hasValue(r.ahead[min(i+1, len(r.ahead)-1)]) && width == 1 || hasValue(r.ahead[i-1]) && width == 1)
		if !isBelowIDs && (len(cells) > 1 || width == 1 || r.isHeader(cells, true)) && r.isHeader(cells, width == 1) {
			if len(cells) == 1 && width > 1 && i+1 < len(top) && r.isHeader(t.cellsOf(top[i+1].text), false) {
				continue
			}
			t.header = cells
			return i + 1, at
		}
	}
	// "#Fields: date time ..." opens a W3C log, and "# time, id, size" many a trace.
	comment := bytes.TrimPrefix(bytes.TrimLeft(r.comment.text, "# \t"), []byte("Fields:"))
	if cells := t.cellsOf(bytes.TrimSpace(comment)); len(cells) == width && width > 1 && r.isHeader(cells, true) {
		t.header = cells
		return 0, r.comment
	}
	// Words above rows of values are titles, or headings that we do not know.
	start = slices.IndexFunc(top, hasValue)
	if start <= 0 || share(r.ahead[start:], hasValue) < 1 || width == 1 && len(r.ahead)-start < 3*start {
		return 0, line{}
	}
	if cells := t.cellsOf(top[start-1].text); len(cells) >= width && width > 1 {
		t.header = cells
	}
	return start, top[start-1]
}

// isHeader reports whether cells are words, of which one is a heading that we know or were given.
func (r *reader) isHeader(cells [][]byte, exactly bool) bool {
	return !slices.ContainsFunc(cells, func(cell []byte) bool {
		return isValue(cell) || len(cell) > maxHeadingBytes || isHost(cell) && len(cells) == 1
	}) &&
		slices.ContainsFunc(cells, func(cell []byte) bool {
			h, chosen := parseHeading(cell), r.nameColumn()
			return chosen != "" && bytes.EqualFold(cell, []byte(chosen)) || h.isOneOf(nameRole.exact) || h.isOneOf(vagueHeadings) || h.isOneOf(hostHeadings) ||
				!exactly && (h.isOneOf(timeRole.exact) && len(cell) > 1 || h.isOneOf(sizeRole.exact))
		})
}

// takeRows keeps the sample's cells, and finds the usual width.
func (t *table) takeRows(sample []line) {
	widths := map[int]int{}
	for _, at := range sample {
		cells := t.cellsOf(at.text)
		if len(cells) == 0 || slices.EqualFunc(cells, t.header, bytes.Equal) {
			continue
		}
		t.rows = append(t.rows, cells)
		widths[len(cells)]++
		if widths[len(cells)] > widths[t.width] {
			t.width = len(cells)
		}
	}
	if t.header != nil {
		t.width = len(t.header)
	}
}

func (t *table) describeForm() string {
	if t.width == 1 {
		return "a list of ids or names, one a line"
	}
	return fmt.Sprintf("a table with the names in column %s", t.describe(t.name))
}
