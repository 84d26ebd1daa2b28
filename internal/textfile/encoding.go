package textfile

import (
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// archives are containers that users mistake for text inputs, each with the
// command that pipes its text out.
var archives = []struct{ magic, format, command string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet", "unzip -p"},
	{"\xfd7zXZ\x00", "compressed with xz", "xz -dc"},
	{"BZh91AY&SY", "compressed with bzip2", "bzip2 -dc"},
}

// decode turns UTF-16 and UTF-32 into UTF-8, and passes other text through.
func decode(raw *Raw) (io.Reader, error) {
	source := raw.content
	for _, archive := range archives {
		if source.startsWith(archive.magic) {
			return nil, fmt.Errorf("%s: is %s; give plain text, gzip or zstd (%s FILE unpacks it)",
				raw.name, archive.format, archive.command)
		}
	}
	if source.startsWith("\x89NFSNAP\n") {
		return nil, fmt.Errorf("%s: is a FIB snapshot, and text is wanted here; give the list that it was made from", raw.name)
	}
	if wide := wideEncoding(source); wide != nil {
		return wide.NewDecoder().Reader(raw), nil
	}
	return raw, nil
}

func wideEncoding(source peeker) encoding.Encoding {
	switch {
	case source.startsWith("\xff\xfe\x00\x00"), source.startsWith("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case source.startsWith("\xff\xfe"), source.startsWith("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	// Without a mark, UTF-16 shows in the zero half of its first two letters.
	if start, _ := source.Peek(2); len(start) < 2 || (start[0] == 0) == (start[1] == 0) {
		return nil
	}
	switch start, _ := source.Peek(4); {
	case len(start) < 4:
	case isASCIIText(start[0]) && isASCIIText(start[2]) && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case isASCIIText(start[1]) && isASCIIText(start[3]) && start[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func isASCIIText(b byte) bool { return b >= ' ' && b <= '~' || b == '\t' || b == '\n' || b == '\r' }
