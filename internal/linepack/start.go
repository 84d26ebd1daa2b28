package linepack

import (
	"bytes"
	"errors"
)

// StartBytes is how much of a text CheckStart needs.
const StartBytes = 4096

var errEmpty = errors.New("it is empty: there are no lines to work on")

// CheckStart refuses to measure or train on an empty text. It returns a warning
// if the text's lines are unlikely to be those that an editor shows.
func CheckStart(start []byte) (warning string, err error) {
	start = start[:min(len(start), StartBytes)]
	switch {
	case len(start) == 0:
		return "", errEmpty
	case bytes.HasPrefix(start, []byte("\xff\xfe")), bytes.HasPrefix(start, []byte("\xfe\xff")):
		return "it looks like UTF-16, and is coded byte for byte, as pack would; convert it to UTF-8 to work on its names", nil
	case bytes.Count(start, []byte{'\r'}) > 1 && bytes.IndexByte(start, '\n') < 0:
		return "its lines seem to end in carriage returns, and only a line feed ends one here; convert it to work on its names", nil
	}
	return "", nil
}
