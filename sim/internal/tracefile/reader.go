package tracefile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/sim/scenario"
)

// fields are the parts of one line, as text.
type fields struct {
	time, name, size, client []byte
	site                     []byte // the virtual host that a web server logged
}

// A form is one layout of lines.
type form struct {
	name  string // completes "the file looks like"
	split func(at line) (fields, error)
	isLog bool
}

// leftOut is the error of a good line that asks for nothing. It completes "left out 3 requests".
type leftOut string

func (l leftOut) Error() string { return string(l) }

// errNoRequest is the error of a line that is no request at all, such as the header again where files were joined.
var errNoRequest = errors.New("no request")

type reader struct {
	ctx  context.Context
	want Reading
	opts namelist.Options
	into *store

	lines
	form    form
	naming  naming
	clock   clock
	request Request

	warned   map[string]bool // by format
	leftOut  map[leftOut]int
	bad      int
	firstBad error

	late, firstLate int // requests that are earlier than one above them, and the line of the first
	mostLate        time.Duration
}

func (r *reader) open() (*textfile.Reader, error) {
	if r.want.Path == scenario.ExampleTrace {
		return textfile.NewReader(r.want.Path, bytes.NewReader(exampleLog()), r.opts.Options)
	}
	return textfile.Open(r.want.Path, r.opts.Options)
}

func (r *reader) readText() (err error) {
	r.text, err = r.open()
	if err != nil {
		return err
	}
	defer r.text.Close()
	r.warned, r.leftOut, r.clock.unit = map[string]bool{}, map[leftOut]int{}, r.want.TimeUnit
	r.takeSample()
	if r.text.Err() != nil || len(r.ahead) == 0 {
		return r.text.Err()
	}
	err = r.detectForm()
	if errors.Is(err, errNameList) {
		return r.readNameList()
	}
	if err != nil {
		return err
	}
	return r.readLines()
}

// readNameList leaves hosts, hosts files and the like to the reader of name lists.
func (r *reader) readNameList() error {
	err := r.want.checkWanted("a name list", false)
	if err != nil {
		return err
	}
	path, opts := r.want.Path, r.opts
	opts.Column = r.nameColumn()
	if !canReread(path) {
		path, opts.Stdin = "-", &rereader{from: &r.lines}
	}
	err = namelist.Each(r.ctx, path, opts, func(record namelist.Record) error { return r.into.add(&Request{Name: record.Wire}) })
	return cmp.Or(r.text.Err(), err)
}

func (r *reader) nameColumn() string { return cmp.Or(r.want.Columns.Name, r.opts.Column) }

func (r *reader) readLines() error {
	for count := 0; ; count++ {
		current, ok := r.next()
		if !ok {
			return cmp.Or(r.text.Err(), r.report())
		}
		if count%4096 == 0 && r.ctx.Err() != nil {
			return r.ctx.Err()
		}
		err := r.parse(current)
		if err == nil {
			r.noteOrder(current)
			err = r.into.add(&r.request)
		} else {
			err = r.reject(current, err)
		}
		if err != nil {
			return err
		}
	}
}

func (r *reader) parse(at line) error {
	f, err := r.form.split(at)
	if err != nil {
		return err
	}
	request := &r.request
	request.Name, err = r.naming.appendName(request.Name[:0], f.site, f.name)
	if err == nil && r.want.Sizes {
		request.Size, err = parseSize(f.size)
	}
	if err == nil && r.want.Times {
		request.Time, err = r.clock.parse(f.time)
	}
	if r.want.Clients {
		request.Client = f.client
		if err == nil && (len(f.client) == 0 || len(f.client) > maxClientBytes) {
			err = fmt.Errorf("a client takes 1 to %d bytes, and this one has %d", maxClientBytes, len(f.client))
		}
	}
	return err
}

const maxClientBytes = 255

// reject counts a line that gave no request. It returns an error if that ends the reading.
func (r *reader) reject(at line, cause error) error {
	if reason, ok := errors.AsType[leftOut](cause); ok {
		r.leftOut[reason]++
		return nil
	}
	if errors.Is(cause, errNoRequest) {
		return nil
	}
	r.bad++
	if r.firstBad == nil {
		r.firstBad = r.errorAt(at, cause)
	}
	if r.opts.SkipInvalid {
		return nil
	}
	return fmt.Errorf("%w\nThe file looks like %s. Give --skip-invalid to skip the lines that do not fit", r.firstBad, r.form.name)
}

func (r *reader) noteOrder(at line) {
	if behind := r.into.latest - r.request.Time; behind > 0 && r.into.count > 0 {
		r.late++
		r.firstLate, r.mostLate = cmp.Or(r.firstLate, at.number), max(r.mostLate, behind)
	}
}

// report tells of all that was not replayed as it stands in the file.
func (r *reader) report() error {
	good := r.into.count
	for _, reason := range slices.Sorted(maps.Keys(r.leftOut)) {
		good += r.leftOut[reason]
		r.opts.Warnf("%s: left out %s %s", r.text.Name(), counted(r.leftOut[reason], "request"), reason)
	}
	if r.bad > good {
		return fmt.Errorf("%w\nThe file starts like %s, but %d of its %d lines are not, which is too many to skip", r.firstBad, r.form.name, r.bad, r.bad+good)
	}
	if r.bad > 0 {
		r.opts.Warnf("skipped %s; %v", counted(r.bad, "bad line"), r.firstBad)
	}
	if r.late > 0 {
		r.warnOnce(line{number: r.firstLate}, "time goes back here (on %s in all, by up to %v); the requests are replayed in order of time",
			counted(r.late, "line"), r.mostLate)
	}
	return nil
}

func (r *reader) errorAt(at line, cause error) error {
	return &textfile.LineError{File: r.text.Name(), Line: at.number, Err: cause}
}

// warnOnce gives each kind of warning for its first line alone.
func (r *reader) warnOnce(at line, format string, args ...any) {
	if !r.warned[format] {
		r.warned[format] = true
		r.opts.Warnf("%s:%d: %s", r.text.Name(), at.number, fmt.Sprintf(format, args...))
	}
}

func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}

// quote shows the start of a user's text in a message.
func quote(text []byte) string {
	const shown = 70
	if len(text) > shown {
		return fmt.Sprintf("%q...", strings.ToValidUTF8(string(text[:shown]), ""))
	}
	return fmt.Sprintf("%q", text)
}
