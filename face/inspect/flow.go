package inspect

import (
	"errors"
	"fmt"
	"hash/crc32"
	"unsafe"

	"github.com/namefold/namefold/face/inspect/internal/deflate"
)

// Why a flow ends early. The matches before that point have been reported.
var (
	ErrNotGzip    = deflate.ErrNotGzip
	ErrDamaged    = errors.New("damaged")
	ErrTooLarge   = errors.New("cut off at the expansion limit")
	ErrIncomplete = errors.New("incomplete")

	errClosed = errors.New("the flow is closed")
)

// Flow is one gzip stream, of one member or several.
type Flow struct {
	inspector *Inspector
	name      string
	window    window // nil at the start of a member
	err       error
	expanded  int64
	state     state
	checksum  uint32
	tokenizer deflate.Tokenizer
}

// Open starts a flow, whose name is for its matches.
func (in *Inspector) Open(name string) *Flow {
	f := &Flow{inspector: in, name: name}
	in.account(1, f.size())
	return f
}

// size leaves out the name, which is the caller's.
func (f *Flow) size() int {
	if f.window == nil {
		return int(unsafe.Sizeof(*f))
	}
	return int(unsafe.Sizeof(*f)) + f.window.size()
}

// Write inspects the next piece of the flow, which may start and end anywhere.
// After an error the flow is over, and holds no window; others go on.
func (f *Flow) Write(piece []byte) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	in, before := f.inspector, f.size()
	in.flow, in.run.Starved = f, false
	var err error
	for rest := piece; err == nil && !in.run.Starved; {
		rest, err = f.step(rest)
	}
	if f.tokenizer.IsGzip() {
		in.stats.CompressedBytes += int64(len(piece))
	}
	in.account(0, f.size()-before)
	if err != nil {
		return 0, f.end(err)
	}
	return len(piece), nil
}

// Close ends the flow, and says what was wrong with it if anything.
func (f *Flow) Close() error {
	switch {
	case errors.Is(f.err, errClosed):
		return nil
	case f.err != nil:
		return f.err
	case !f.tokenizer.IsGzip():
		return f.end(ErrNotGzip)
	case !f.tokenizer.IsWhole():
		return f.end(fmt.Errorf("%w: the gzip data stops after %d expanded bytes", ErrIncomplete, f.expanded))
	}
	_ = f.end(errClosed)
	return nil
}

func (f *Flow) end(err error) error {
	f.inspector.account(-1, -f.size())
	f.window, f.err = nil, err
	return err
}

// step handles one run of tokens.
func (f *Flow) step(input []byte) (rest []byte, err error) {
	in, run := f.inspector, &f.inspector.run
	hadCode := f.window != nil && f.tokenizer.SoleCode() != nil
	if hadCode {
		in.formerCode = *f.tokenizer.SoleCode()
	}
	rest, err = f.tokenizer.Next(&in.decoder, input, stepBytes, run)
	in.soleCode = f.tokenizer.SoleCode()
	room := in.options.MaxExpanded - f.expanded
	switch {
	case int64(run.Size) > room:
		shorten(run, int(room))
		err = fmt.Errorf("%w of %d bytes", ErrTooLarge, in.options.MaxExpanded)
	case err != nil && !errors.Is(err, ErrNotGzip):
		err = f.damaged(run.Size, err)
	}
	if run.Size > 0 || hadCode && in.soleCode == nil { // a window may have been borrowing it
		f.inspect(err == nil && !run.Ended)
	}
	switch {
	case in.err != nil:
		err = in.err
	case err == nil && run.Ended && run.Checksum != f.checksum:
		err = f.damaged(0, errors.New("the bytes fail gzip's checksum, so its matches may be wrong"))
	case run.Ended:
		f.window, f.checksum = nil, 0
	}
	return rest, err
}

func (f *Flow) damaged(ahead int, cause error) error {
	return fmt.Errorf("%w after %d expanded bytes: %w", ErrDamaged, f.expanded+int64(ahead), cause)
}

// shorten cuts a run down to size bytes.
func shorten(run *deflate.Run, size int) {
	for run.Size > size {
		last := run.Tokens[len(run.Tokens)-1]
		run.Tokens, run.Size = run.Tokens[:len(run.Tokens)-1], run.Size-last.Length()
		if run.Size < size {
			run.Tokens, run.Size = append(run.Tokens, deflate.Pointer(size-run.Size, last.Distance())), size
		}
	}
}

// inspect expands and scans the run. It keeps the window only if more is to come.
func (f *Flow) inspect(more bool) {
	in, run := f.inspector, &f.inspector.run
	in.history = 0
	if f.window != nil {
		f.window.load(&in.workspace)
	}
	in.origin = f.expanded - int64(in.history)
	expand(in.text, in.history, run.Tokens)
	f.checksum = crc32.Update(f.checksum, crc32.IEEETable, in.text[in.history:in.end()])
	if in.status != nil {
		f.state = in.scanSkipping(f.state, in.history, run.Tokens)
	} else {
		f.state = in.scanAll(f.state, in.history, in.end())
	}
	f.expanded += int64(run.Size)
	in.stats.ExpandedBytes += int64(run.Size)
	if more {
		if f.window == nil {
			f.window = in.newWindow()
		}
		f.window.store(&in.workspace)
	}
}
