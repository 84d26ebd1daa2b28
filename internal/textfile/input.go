package textfile

import (
	"io"
	"os"
)

// input is a file or standard input, before any decompression.
type input struct {
	name   string
	source io.Reader
	file   *os.File // nil for standard input
	// size is that of a regular file, and 0 for what can be read only once.
	size int64
}

func openInput(path string, opts Options) (input, error) {
	in := input{name: DisplayName(path), source: opts.Stdin}
	if path == "-" {
		if in.source == nil {
			in.source = os.Stdin
		}
		return in, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return input{}, (&Raw{name: path}).describe(err)
	}
	in.source, in.file = file, file
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		in.size = info.Size()
	}
	if in.size > 0 && opts.Progress != nil {
		in.source = &meter{source: file, total: int(in.size), report: opts.Progress}
	}
	return in, nil
}

// fromStart reads a regular file again, without moving source.
func (in input) fromStart() io.Reader { return io.NewSectionReader(in.file, 0, in.size) }

func (in input) close() error {
	if in.file == nil {
		return nil
	}
	return in.file.Close()
}

// meter reports how much of a file has been read.
type meter struct {
	source      io.Reader
	done, total int
	report      func(done, total int)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	m.done += n
	m.report(m.done, m.total)
	return n, err
}
