package namelist

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

// MaxFields is the most columns, hosts or next hops that one line may have.
const MaxFields = 4096

var errManyFields = fmt.Errorf("the line has more than the limit of %d fields", MaxFields)

// Options say how to read a list. The zero value is ready.
type Options struct {
	textfile.Options
	// Column picks the names' column of a table, by heading or by number from 1.
	Column string
	// ColumnFlag is what messages call Column; empty means "--column".
	ColumnFlag string
	// SkipInvalid turns bad lines from an error into one counted warning.
	SkipInvalid bool
	// StopEarly fails at the first bad line, for input that may never end.
	// Otherwise the rest is read too, so that the error can list its bad lines.
	StopEarly bool
	// Held says that the names are kept in memory, so that MaxHeldBytes applies.
	Held bool
}

func (o Options) columnFlag() string { return cmp.Or(o.ColumnFlag, "--column") }

// A Record is one name of a list, with its next hop if it has one. Its slices
// are valid only during the call that receives it.
type Record struct {
	Name
	NextHop []byte
	Cost    uint32
}

// Each calls use for every name in the list at path, in order, repeats too. It
// does not call it after a bad line, unless those are skipped.
func Each(ctx context.Context, path string, opts Options, use func(Record) error) error {
	text, err := textfile.Open(path, opts.Options)
	if err != nil {
		return err
	}
	defer text.Close()
	return (&reader{text: text, opts: opts, use: use}).read(ctx)
}

type line struct {
	text   []byte
	number int
}

type reader struct {
	opts         Options
	use          func(Record) error
	wantNextHops bool

	text  *textfile.Reader
	ahead []line // read to detect the form, and not yet parsed
	table *table // nil for a list of lines
	bad   badLines
	good  int // lines that gave a name

	dialect         string // empty for a table or a list of lines
	parseDialect    func(line) error
	leftOut         leftOut
	unclosedAt      int     // the line on which a zone's record opens a parenthesis that is not yet closed
	cosmetic        leftOut // comments, unless this is an AdBlock list
	sawSlashComment bool

	// The names of the current line. A bad line gives none of them.
	records []Record
	buffer  ndn.Name

	listHeader []byte // of a list of lines; it comes again where two files were joined

	inHostsFile bool
	sawName     bool
	warnedWord  bool
	warnedHop   bool

	commaLines   int // that open the list
	judgedCommas bool
}

func (r *reader) read(ctx context.Context) error {
	if r.opts.Held {
		r.text.Limit(MaxHeldBytes)
	}
	if err := r.detectForm(); err != nil {
		return errors.Join(r.text.Err(), err)
	}
	for current, ok := r.next(); ok; current, ok = r.next() {
		if current.number%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := r.parse(current); err != nil {
			r.bad.add(current.text, &textfile.LineError{File: r.text.Name(), Line: current.number, Err: err})
			if r.opts.StopEarly && !r.opts.SkipInvalid {
				break
			}
		} else if err := r.deliver(); err != nil {
			return err
		}
	}
	if err := r.text.Err(); err != nil {
		return err
	}
	if r.unclosedAt > 0 {
		return &textfile.LineError{File: r.text.Name(), Line: r.unclosedAt, Err: errUnclosed}
	}
	r.reportLeftOut()
	return r.bad.report(r.text.Name(), r.good, r.opts)
}

func (r *reader) parse(current line) error {
	r.records, r.buffer = r.records[:0], r.buffer[:0]
	if r.parseDialect != nil {
		err := r.parseDialect(current)
		if errors.Is(err, errNoName) {
			r.leftOut.add(current)
			return nil
		}
		return err
	}
	if r.table != nil {
		return r.parseRow(current)
	}
	return r.parseLine(current)
}

func (r *reader) deliver() error {
	if len(r.records) > 0 {
		r.sawName = true
		r.good++
	}
	if r.bad.count > 0 && !r.opts.SkipInvalid {
		return nil
	}
	for _, record := range r.records {
		if err := r.use(record); err != nil {
			return err
		}
	}
	return nil
}

// next returns the next line that is neither blank nor a comment.
func (r *reader) next() (line, bool) {
	if len(r.ahead) > 0 {
		first := r.ahead[0]
		r.ahead = r.ahead[1:]
		return first, true
	}
	return r.scan()
}

func (r *reader) scan() (line, bool) {
	for r.text.Scan() {
		whole, text := r.text.Line(), r.text.Trimmed()
		if isSlashComment(text) {
			r.sawSlashComment = true
			continue
		}
		if len(text) > 0 && text[0] == '#' {
			if cosmeticRule.Match(text) {
				r.cosmetic.add(line{text, r.text.Number()})
			}
			if failed := failedFormula.Find(text); failed != nil {
				whole = text[len(failed)-1:]
				text = bytes.TrimSpace(whole)
			}
		}
		if len(text) > 0 && text[0] != '#' {
			return line{whole, r.text.Number()}, true
		}
	}
	return line{}, false
}

// isSlashComment reports whether text starts with // and cannot be a URL without its scheme.
func isSlashComment(text []byte) bool {
	rest, found := bytes.CutPrefix(text, []byte("//"))
	return found && (bytes.ContainsAny(rest, " \t") || bytes.HasPrefix(rest, []byte("/")) || !bytes.ContainsAny(rest, "./"))
}

// failedFormula is what a spreadsheet writes for a first cell that has no value,
// and the delimiter after it. Such a row is no comment.
var failedFormula = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!)[,;\t]`)

// lookAhead reports whether r.ahead could be filled to count lines.
func (r *reader) lookAhead(count int) bool {
	for len(r.ahead) < count {
		next, ok := r.scan()
		if !ok {
			return false
		}
		r.ahead = append(r.ahead, line{bytes.Clone(next.text), next.number})
	}
	return true
}

// add parses one name of the current line. An empty cost is 0.
func (r *reader) add(text, nextHop, cost []byte) error {
	if len(r.records) == MaxFields {
		return errManyFields
	}
	name, err := Parse(r.buffer[len(r.buffer):], text)
	if err != nil {
		return err
	}
	r.buffer = append(r.buffer, name.Wire...)
	record := Record{Name: name, NextHop: nextHop}
	if len(cost) > 0 {
		// Data frames write whole numbers as 10.0 or 1e+05.
		value, err := strconv.ParseFloat(string(cost), 64)
		if err != nil || value != math.Trunc(value) || value < 0 || value > math.MaxUint32 || hasThousandsPoint(cost) {
			return fmt.Errorf("the cost %s is not a whole number from 0 to 4294967295", quote(cost))
		}
		record.Cost = uint32(value)
	}
	r.records = append(r.records, record)
	return nil
}

// hasThousandsPoint finds 1.000, which is a thousand in much of the world.
func hasThousandsPoint(number []byte) bool { return bytes.HasSuffix(number, []byte(".000")) }

func (r *reader) warn(at line, format string, args ...any) {
	r.opts.Warnf("%s:%d: %s", r.text.Name(), at.number, fmt.Sprintf(format, args...))
}

// warnOfWord keeps a heading or a total from becoming a name in silence.
func (r *reader) warnOfWord(at line, word []byte) {
	if !r.warnedWord {
		r.warnedWord = true
		r.warn(at, "read the word %s as the name %s; if it is a heading, put # before it", quote(word), r.records[0].Wire)
	}
}
