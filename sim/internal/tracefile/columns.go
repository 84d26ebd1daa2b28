package tracefile

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// chooseColumns finds the columns that are wanted. Each is given, certain, guessed with a warning, or refused.
func (r *reader) chooseColumns(t *table, where line) (err error) {
	given := r.want.Columns
	if chosen := r.nameColumn(); chosen != "" && (given.Name != "" || t.width > 1) { // --column may be meant for the routes
		t.name, err = t.find(chosen)
	} else if t.header != nil {
		err = r.nameByHeading(t, where)
	} else {
		err = r.nameByLayout(t, where)
	}
	if err != nil {
		return err
	}
	if t.heading(t.name).isOneOf([]string{"csuristem"}) {
		t.query = slices.IndexFunc(t.header, func(cell []byte) bool { return parseHeading(cell).isOneOf([]string{"csuriquery"}) })
	}
	for _, c := range []struct {
		wanted  bool
		role    role
		given   string
		column  *int
		missing string
	}{
		{r.want.Times, timeRole, given.Time, &t.time, "give the consumer a rate"},
		{r.want.Sizes, sizeRole, given.Size, &t.size, "leave out sizes: logged"},
		{r.want.Clients, clientRole, given.Client, &t.client, "write spread: requests"},
	} {
		switch {
		case c.given != "":
			*c.column, err = t.find(c.given)
		case c.wanted && t.header != nil:
			*c.column, err = r.byHeading(t, c.role, where)
		}
		switch {
		case err != nil:
			return err
		case c.wanted && *c.column == noColumn && t.width == 1:
			return fmt.Errorf("this is a list of names, which has no %ss; %s", c.role.key, c.missing)
		case c.wanted && *c.column == noColumn:
			return fmt.Errorf("no column is known to hold %ss; %s, or columns: {%s: COLUMN} with %s", c.role.key, c.missing, c.role.key, t.describe(t.filled()...))
		}
	}
	if r.want.Times {
		r.clock.unit = cmp.Or(r.clock.unit, t.heading(t.time).unit())
		t.findDate()
	}
	return nil
}

// findDate looks for the day that goes with a time of day.
func (t *table) findDate() {
	hasLayout := func(layout string) func([]byte) bool {
		return func(cell []byte) bool { return dateLayout(cell) == layout }
	}
	if t.holds(t.time, hasLayout("2006-01-02")) && t.holds(t.time+1, hasLayout("15:04:05")) {
		t.time++
	}
	if days := t.where(func(column int) bool { return t.holds(column, hasLayout("2006-01-02")) }); len(days) > 0 && t.holds(t.time, hasLayout("15:04:05")) {
		t.date = days[0]
	}
}

// filled returns the columns that are not empty.
func (t *table) filled() (columns []int) {
	for column := range t.width {
		if slices.ContainsFunc(t.rows, func(row [][]byte) bool { return len(cellAt(row, column)) > 0 }) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (t *table) where(test func(column int) bool) []int {
	return slices.DeleteFunc(t.filled(), func(column int) bool { return !test(column) })
}

// find returns a column by its heading, or by its number from 1.
func (t *table) find(wanted string) (int, error) {
	if column := slices.IndexFunc(t.header, func(cell []byte) bool { return bytes.EqualFold(cell, []byte(wanted)) }); column >= 0 {
		return column, nil
	}
	number, err := strconv.Atoi(wanted)
	if err != nil || number < 1 || number > t.width {
		return 0, fmt.Errorf("there is no column %q, only %s", wanted, t.describe(t.filled()...))
	}
	return number - 1, nil
}

// describe lists columns by number, each with its heading or its first value.
func (t *table) describe(columns ...int) string {
	const shown = 16
	example := t.header
	if example == nil {
		example = t.rows[0]
	}
	var parts []string
	for _, column := range columns[:min(len(columns), shown)] {
		parts = append(parts, fmt.Sprintf("%d (%s)", column+1, quote(cellAt(example, column))))
	}
	return strings.Join(parts, " or ")
}

func (t *table) errAmbiguous(of role, columns []int) error {
	how := fmt.Sprintf("give the consumer columns: {%s: COLUMN}", of.key)
	if of.key == nameRole.key {
		how += ", or give --column,"
	}
	return fmt.Errorf("it is not clear which column holds the %ss; %s with %s", of.key, how, t.describe(columns...))
}

// A clue is a test for a column, and whether passing it leaves no doubt.
type clue struct {
	fits    func(column int) bool
	certain bool
}

// pick returns the column that fits the first clue that any fits, or noColumn.
func (r *reader) pick(t *table, of role, where line, clues ...clue) (int, error) {
	for _, c := range clues {
		columns := t.where(func(column int) bool { return column != t.name && c.fits(column) })
		if len(columns) > 1 {
			return noColumn, t.errAmbiguous(of, columns)
		}
		if len(columns) == 1 {
			if !c.certain {
				r.warnOfGuess(t, of, columns[0], where)
			}
			return columns[0], nil
		}
	}
	return noColumn, nil
}

func (r *reader) warnOfGuess(t *table, of role, column int, where line) {
	r.warnOnce(where, "took column %s for the "+of.key+"s; to choose, give the consumer columns: {%s: COLUMN}", t.describe(column), of.key)
}

func (r *reader) byHeading(t *table, of role, where line) (int, error) {
	return r.pick(t, of, where,
		clue{func(column int) bool { return t.heading(column).isOneOf(of.exact) }, true},
		clue{func(column int) bool {
			h := t.heading(column)
			return of.key == timeRole.key && h.unit() != 0 && h[:len(h)-1].isOneOf(of.exact)
		}, true},
		clue{func(column int) bool { return of.isLikely(t.heading(column)) }, false})
}

func (r *reader) nameByHeading(t *table, where line) (err error) {
	isExact := func(column int) bool { return t.heading(column).isOneOf(nameRole.exact) }
	holdsPaths := func(column int) bool {
		h := t.heading(column)
		return t.holds(column, isPath) && !h.mentions([]string{"referer", "referrer"}) && !h.isOneOf(clientRole.exact)
	}
	holdsHosts := func(column int) bool {
		return t.holds(column, isDotted) && !t.heading(column).isOneOf(clientRole.exact)
	}
	isHostHeading := func(column int) bool { return t.heading(column).isOneOf(hostHeadings) }
	mayBeClient := func(column int) bool { return t.heading(column).mentions([]string{"host", "hostname"}) }
	isID := func(column int) bool { return t.heading(column).isOneOf(vagueHeadings) }
	// Beside time, size and client, there is nothing else that id could mean.
	others := t.where(func(column int) bool {
		h := t.heading(column)
		return !h.isOneOf(timeRole.exact) && !timeRole.isLikely(h) && !h.isOneOf(sizeRole.exact) && !h.isOneOf(clientRole.exact)
	})
	t.name, err = r.pick(t, nameRole, where,
		clue{func(column int) bool { return len(t.filled()) == 1 }, true},
		clue{func(column int) bool { return holdsPaths(column) && (isExact(column) || isID(column)) }, true},
		clue{func(column int) bool { return holdsPaths(column) && nameRole.isLikely(t.heading(column)) }, false},
		clue{func(column int) bool { return holdsHosts(column) && isHostHeading(column) && !mayBeClient(column) }, len(t.where(isExact)) == 0},
		clue{isExact, len(t.where(holdsPaths)) == 0},
		clue{holdsPaths, false},
		clue{func(column int) bool { return isID(column) && len(others) == 1 }, true},
		clue{func(column int) bool { return nameRole.isLikely(t.heading(column)) && !t.countsUp(column) }, false},
		clue{func(column int) bool { return len(others) == 1 && column == others[0] }, false},
		clue{func(column int) bool {
			return holdsHosts(column) && (!mayBeClient(column) || !slices.ContainsFunc(others, func(other int) bool { return other != column && !t.countsUp(other) }))
		}, false})
	if err == nil && t.name == noColumn {
		return t.errAmbiguous(nameRole, t.filled())
	}
	return err
}

// countsUp reports whether a column numbers the rows.
func (t *table) countsUp(column int) bool {
	cells := t.column(column)
	first, _ := strconv.Atoi(string(cells[0]))
	for i, cell := range cells {
		if string(cell) != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(cells) > 1
}

// mostlyRises reports whether a column has dates, or numbers that seldom go down.
func (t *table) mostlyRises(column int) bool {
	falls, previous := 0, int64(0)
	for _, cell := range t.column(column) {
		whole, _, _ := parseNumber(cell)
		if whole < previous {
			falls++
		}
		previous = whole
	}
	return t.holds(column, isDate) || t.holds(column, isNumber) && 4*falls <= len(t.rows)
}

func (t *table) distinct(column int) int {
	cells := t.column(column)
	slices.SortFunc(cells, bytes.Compare)
	return len(slices.CompactFunc(cells, bytes.Equal))
}

// looksLikeObjects rules out the traces of disks, which have a host, a device or a count of blocks in these columns.
func (t *table) looksLikeObjects(name, size int) bool {
	isZero := func(cell []byte) bool { return string(cell) == "0" }
	return len(t.rows) < 3 || t.distinct(name) > 1 && share(t.column(size), isZero) < 1
}

var operations = strings.Fields("r w read write get gets set put delete")

func isOperation(cell []byte) bool { return slices.Contains(operations, string(bytes.ToLower(cell))) }

// nameByLayout reads a table without a header. Only ids alone and `time id size` are certain.
func (r *reader) nameByLayout(t *table, where line) error {
	columns := t.filled()
	if len(columns) < 2 {
		t.name = max(t.width-1, 0)
		return nil
	}
	first, second := columns[0], columns[1]
	paths := t.where(func(column int) bool { return t.holds(column, isPath) })
	hosts := t.where(func(column int) bool {
		return t.holds(column, isHost) || !r.want.UnderPrefix && t.holds(column, isDotted)
	})
	words := t.where(func(column int) bool { return !t.holds(column, isValue) && !t.holds(column, isFace) })
	addresses := t.where(func(column int) bool { return t.holds(column, isAddress) })
	timeFirst := t.mostlyRises(first)
	fitsSecond := !slices.Contains(addresses, second) && !t.holds(second, isDate) && !t.holds(second, isMethod) && !t.holds(second, isOperation) &&
		(len(paths) == 0 || paths[0] == second)
	switch {
	case len(columns) >= 3 && fitsSecond && t.holds(columns[2], isDigits) && (len(columns) == 3 || t.looksLikeObjects(second, columns[2])) &&
		(timeFirst || len(columns) == 3 && t.holds(first, isNumber)):
		t.time, t.name, t.size = first, second, columns[2]
		if len(columns) > 3 || !timeFirst {
			r.warnOnce(where, "took the first three columns for time, id and size; to choose, give the consumer columns: {name: COLUMN}")
		} else if t.distinct(t.size) > 3*t.distinct(t.name) { // as in `time client id`
			r.warnOnce(where, "took the columns for time, id and size, though the sizes vary more than the ids; to choose, give the consumer columns: {name: COLUMN}")
		}
		return nil
	case len(paths) > 1:
		return t.errAmbiguous(nameRole, paths)
	case len(paths) == 1:
		t.name = paths[0]
	case len(columns) == 2 && timeFirst && fitsSecond:
		t.name = second
	case len(hosts) == 1 && (hosts[0] != first || len(columns) == 2 && t.holds(second, isFace)) && len(addresses) > 0 && t.delimiter == ' ':
		return errNameList // a hosts file
	case len(hosts) == 1 && (len(words) == 1 || hosts[0] != first || !r.want.UnderPrefix): // a log starts with its client
		t.name = hosts[0]
	default:
		return t.errAmbiguous(nameRole, columns)
	}
	r.warnOfGuess(t, nameRole, t.name, where)
	if dates := t.where(func(column int) bool { return t.holds(column, isDate) }); len(dates) == 1 {
		t.time = dates[0]
	} else if timeFirst && r.want.Times && r.want.Columns.Time == "" {
		t.time = first
		r.warnOfGuess(t, timeRole, first, where)
	}
	if len(addresses) == 1 {
		t.client = addresses[0]
	}
	return nil
}
