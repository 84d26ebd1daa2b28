package scenario

import "github.com/namefold/namefold/internal/yamldoc"

// Position is where something was written. A value from the command line has no line.
type Position struct {
	File string
	Line int
}

// String returns "file:line", or the file alone.
func (p Position) String() string { return yamldoc.Position(p).String() }

// Errorf returns an error that starts with the position.
func (p Position) Errorf(format string, args ...any) error {
	return yamldoc.Position(p).Errorf(format, args...)
}

// Word is a value as typed, with its position. A run checks the names of strategies and cache policies,
// since a program can add its own.
type Word struct {
	Text string
	Position
}

func newWord(w yamldoc.Word) Word { return Word{w.Text, Position(w.Position)} }
