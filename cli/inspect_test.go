package cli

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/ndn"
)

// writeGzipCapture is the script command "gzipcapture CAPTURE FILE...". Each file
// becomes a gzipped object of its name, in segments of 16 bytes, the last first.
func writeGzipCapture(ts *testscript.TestScript, args []string) {
	var file bytes.Buffer
	w, end := capture.NewWriter(&file), netip.MustParseAddrPort("192.0.2.1:6363")
	for _, name := range args[1:] {
		var content bytes.Buffer
		compressor := gzip.NewWriter(&content)
		_, err := io.WriteString(compressor, ts.ReadFile(name))
		ts.Check(errors.Join(err, compressor.Close()))
		for i, piece := range slices.Backward(slices.Collect(slices.Chunk(content.Bytes(), 16))) {
			data := ndn.Data{Name: ndn.MustParseURI("/"+name).AppendNumber(ndn.TypeSegment, uint64(i)), Content: piece}
			ts.Check(w.WriteFrame(time.Time{}, end, end, data.AppendTo(nil)))
		}
	}
	ts.Check(errors.Join(w.Flush(), os.WriteFile(ts.MkAbs(args[0]), file.Bytes(), 0o666)))
}
