package namelist

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
)

// sampleLines is how far down a file its header and its columns are looked for.
const sampleLines = 100

// detectForm decides whether the input is a table, and drops the title and the
// header. With StopEarly it reads no further than the first line if that is
// plainly a name, so that names from a pipe are answered as they come.
func (r *reader) detectForm() error {
	if r.opts.Column == "" && r.detectDialect() {
		return nil
	}
	first := 0 // the first line with a clear name; len(r.ahead) if there is none
	for ; first < sampleLines && r.lookAhead(first+1); first++ {
		if isListLine(r.ahead[first].text) || rowDelimiter(r.ahead[first].text) != 0 {
			break
		}
	}
	if len(r.ahead) == 0 {
		return nil
	}
	headerAt := r.findHeader(first)
	if headerAt < 0 || !r.isSureHeader(r.ahead[headerAt].text) {
		if late := r.findLateHeader(first); late >= 0 {
			headerAt, first = late, late+1
		}
	}
	dataLine := r.ahead[min(first, len(r.ahead)-1)].text
	delimiter := rowDelimiter(dataLine)
	isTable := r.opts.Column != "" || delimiter != 0 && !isListLine(dataLine)
	if headerAt >= 0 {
		own := commonestDelimiter(r.ahead[headerAt].text)
		if own != 0 && (delimiter == 0 || bytes.IndexByte(dataLine, own) >= 0) {
			delimiter, isTable = own, true
		}
	}
	if !isTable {
		r.dropListHeader(headerAt)
		return nil
	}
	if delimiter == 0 && len(bytes.Fields(dataLine)) > 1 {
		delimiter = cmp.Or(commonestDelimiter(dataLine), ' ')
	}
	r.lookAhead(first + sampleLines)
	return r.startTable(cmp.Or(delimiter, commonestDelimiter(dataLine), '\t'), headerAt, first)
}

// dropListHeader drops a line such as "Domain", "Root domain" or "prefix nexthop
// cost" from above a list of lines. Longer prose stays, to be reported as bad.
func (r *reader) dropListHeader(at int) {
	if at < 0 {
		return
	}
	words := bytes.Fields(r.ahead[at].text)
	isExact := isHeading(r.ahead[at].text) || isHeading(words[0]) && isOneOf(nextHopHeadings)(cellAt(words, 1))
	if isExact || len(words) <= 2 {
		r.listHeader = bytes.TrimSpace(r.ahead[at].text)
		r.dropTitle(at+1, isExact && !r.followsWord(at))
	}
}

// followsWord reports whether the line above r.ahead[at] could be a top-level domain.
func (r *reader) followsWord(at int) bool {
	return at > 0 && firstNonHostByte(bytes.TrimSpace(r.ahead[at-1].text)) < 0
}

// isListLine reports whether text starts with a name or is a line of nfdc's.
func isListLine(text []byte) bool {
	first := appendFields(nil, bytes.TrimSpace(text))[0]
	_, isAddress := parseAddress(first)
	return isAddress || isClearlyName(bytes.TrimPrefix(first, []byte("prefix="))) || isNFDCHeading(first)
}

// rowDelimiter returns the delimiter that gives text a cell with a name, or 0.
func rowDelimiter(text []byte) byte {
	for _, delimiter := range []byte{commonestDelimiter(text), '\t', ',', ';', '|'} {
		cells, err := appendCells(nil, text, delimiter)
		if (err == nil || errors.Is(err, errOpenQuote)) && slices.ContainsFunc(cells, isClearlyName) {
			if delimiter != 0 {
				return delimiter
			}
			if bytes.HasPrefix(bytes.TrimSpace(text), []byte(`"`)) {
				return ','
			}
			return 0
		}
	}
	if fields := bytes.Fields(text); len(fields) > 1 && isRank(fields[0]) && isClearlyName(fields[1]) {
		return ' '
	}
	return 0
}

// commonestDelimiter counts outside quotes and before any path, whose commas may
// be its own. It returns 0 if there is none.
func commonestDelimiter(text []byte) (best byte) {
	var counts [256]int
	quoted := false
	for _, b := range bytes.TrimSpace(text) {
		switch {
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == '/' && best != 0:
			return best
		case b == '\t' || b == ',' || b == ';' || b == '|':
			counts[b]++
			if counts[b] > counts[best] {
				best = b
			}
		}
	}
	return best
}

func isRank(text []byte) bool { return isDigits(bytes.TrimRight(text, ".):")) }

// findHeader returns which of the first count lines is the header, or -1. Of the
// lines that name a column of names, one of several cells beats a title, and an
// exact heading beats a mention.
func (r *reader) findHeader(count int) int {
	best, bestScore := -1, 0
	for i, at := range r.ahead[:count] {
		if startsWithPath(at.text) {
			break // a name, so any header stands above it
		}
		cells, _ := appendCells(nil, at.text, cmp.Or(commonestDelimiter(at.text), '\t'))
		cells = slices.DeleteFunc(cells, isEmpty)
		score := 0
		switch {
		case len(cells) == 0 || isRank(cells[0]):
			continue
		case len(cells) == 1 && r.followsWord(i) && (i > 1 || i+1 < count || count == len(r.ahead)):
			continue // "name" and "host" are top-level domains too
		case slices.ContainsFunc(cells, r.isNameHeading):
			score = 2
		case slices.ContainsFunc(cells, mentionsHeading):
			score = 1
		}
		if score > 0 && len(cells) > 1 {
			score += 2
		}
		// Of equals the last wins, except that what follows a bare heading is data.
		if score > bestScore || score == bestScore && score > 0 && !isHeading(at.text) {
			best, bestScore = i, score
		}
	}
	return best
}

// startsWithPath reports whether text starts with a name such as org/example/site, and has no other column.
func startsWithPath(text []byte) bool {
	first := bytes.Fields(text)[0]
	_, err := Parse(nil, first)
	return err == nil && hasPath(first) && commonestDelimiter(bytes.ReplaceAll(text, []byte("\t"), nil)) == 0
}

func (r *reader) isSureHeader(text []byte) bool {
	cells, _ := appendCells(nil, text, commonestDelimiter(text))
	return slices.ContainsFunc(cells, r.isNameHeading)
}

func (r *reader) isNameHeading(cell []byte) bool {
	return isHeading(cell) || r.opts.Column != "" && bytes.EqualFold(cell, []byte(r.opts.Column))
}

// dropTitle drops the first count lines. It says so unless they are few and end in a header.
func (r *reader) dropTitle(count int, endsInHeader bool) {
	if count > 0 && !endsInHeader || count > maxTitlesWithNames+1 {
		r.warnOfTitle(0, count-1)
	}
	r.ahead = r.ahead[count:]
}

func (r *reader) warnOfTitle(first, last int) {
	r.warn(r.ahead[first], "took %s for a title; the list starts after line %d", quote(r.ahead[first].text), r.ahead[last].number)
}

// startTable sets r.table. The first row with a clear name is r.ahead[first].
func (r *reader) startTable(delimiter byte, headerAt, first int) error {
	t := &table{delimiter: delimiter, nextHop: noColumn, cost: noColumn}
	split := func(at line) [][]byte {
		cells, _ := appendCells(nil, at.text, delimiter)
		return cells
	}
	start, where := min(first, len(r.ahead)), r.ahead[min(first, len(r.ahead)-1)]
	if headerAt >= 0 {
		start = headerAt + 1
	} else {
		// Ranked lists may open with rows such as "1,com".
		for start > 0 && isRank(cellAt(split(r.ahead[start-1]), 0)) {
			start--
		}
		headerAt = start - 1
	}
	// One cell above rows of several is a title, whatever it mentions.
	if headerAt >= 0 {
		header := split(r.ahead[headerAt])
		if filled := slices.DeleteFunc(slices.Clone(header), isEmpty); len(filled) > 1 ||
			len(filled) == 1 && r.isNameHeading(filled[0]) {
			t.header, where = header, r.ahead[headerAt]
		}
	}
	r.dropTitle(start, slices.ContainsFunc(t.header, mentionsHeading) || t.header != nil && r.opts.Column != "")

	rows := make([][][]byte, len(r.ahead))
	for i, at := range r.ahead {
		rows[i] = split(at)
	}
	r.table = t
	return r.chooseColumns(rows, where)
}
