package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

// Options says what to do with a capture. Any field may be left zero.
type Options struct {
	// Packet receives each NDN packet, which is valid during the call only. An
	// error ends the reading.
	Packet func(*Packet) error
	// Stream is asked for a receiver of each direction of a TCP connection on
	// other ports than NDN's, when its first bytes come.
	Stream func(Flow) Stream
	// Ports are the UDP and TCP ports of NDN; none means Port, MulticastPort and
	// WebSocketPort. A WebSocket is known by its handshake, on any of them.
	Ports []uint16

	Stdin    io.Reader             // what the path "-" reads; nil means os.Stdin
	Warn     func(message string)  // told, at the end, of all that could not be read
	Progress func(done, total int) // bytes of the file
}

// Stream receives the bytes of one direction of a TCP connection, in order and
// once each. An error ends the reading.
type Stream interface {
	// Bytes gives the next bytes, which are valid during the call only.
	Bytes([]byte) error
	// Gap says that the capture lacks so many bytes here, or with 0 that it lacks
	// the start of the stream.
	Gap(size int) error
	// End says that no more will come: because the sender finished, or not.
	End(finished bool) error
}

// Summary says what a capture held.
type Summary struct {
	Records int `json:"records"`
	// Seconds is the time from the first record to the latest.
	Seconds float64 `json:"duration_s"`

	Interests int `json:"interests"`
	Data      int `json:"data"`
	Nacks     int `json:"nacks"`
	Legacy    int `json:"v02_interests"`      // those of Interests that are Message.Legacy
	Repeats   int `json:"repeated_interests"` // those of Interests that are Packet.Repeat
	Malformed int `json:"malformed"`          // packets of any kind with a Message.Fault

	Undecodable     int  `json:"undecodable_frames"` // marked as NDN, but with no name to read
	Clipped         int  `json:"clipped_records"`    // shortened by the snap length
	UnknownLink     int  `json:"unknown_link_records"`
	LostDatagrams   int  `json:"incomplete_datagrams"` // of IP, with fragments missing
	LostPackets     int  `json:"incomplete_packets"`   // of NDN, with NDNLPv2 fragments missing
	StreamGaps      int  `json:"stream_gaps"`
	StreamBytesLost int  `json:"stream_bytes_skipped"` // of NDN over TCP, in no whole frame
	CutOff          bool `json:"cut_off"`              // the file ends inside a record
}

// Packets returns the number of NDN packets.
func (s *Summary) Packets() int { return s.Interests + s.Data + s.Nacks }

// reader holds what is under way at each layer. Its methods are in the files named for the layers.
type reader struct {
	options Options
	summary Summary
	err     error // the first of a callback

	record record
	start  time.Time
	clock  time.Duration // since start, and never going back

	headers   headers
	datagrams datagrams
	streams   streams
	frames    frames

	unknownLinkType              uint16
	backdated, firstBackdated    int
	firstFault, firstUndecodable string
}

func newReader(options Options) *reader {
	if len(options.Ports) == 0 {
		options.Ports = []uint16{Port, MulticastPort, WebSocketPort}
	}
	r := &reader{options: options}
	r.startDatagrams()
	r.startStreams()
	r.startFrames()
	return r
}

// Read reads the pcap or pcapng file at path, or standard input for "-", plain or
// compressed with gzip or zstd. A file that is cut off gives what it has and a
// warning. One that is damaged gives what comes before the damage, and an error.
func Read(ctx context.Context, path string, options Options) (Summary, error) {
	text := textfile.Options{Stdin: options.Stdin, Warn: options.Warn, Progress: options.Progress}
	raw, err := textfile.OpenRaw(path, text)
	if err != nil {
		return Summary{}, err
	}
	defer raw.Close()
	file, err := openRecords(raw)
	if err != nil {
		return Summary{}, err
	}
	r := newReader(options)
	err = r.readRecords(ctx, file)
	if _, ok := errors.AsType[damage](err); ok {
		err = fmt.Errorf("%s: record %d is damaged: %w", raw.Name(), r.summary.Records+1, err)
	}
	if err == nil && r.summary.UnknownLink > 0 && r.summary.UnknownLink == r.summary.Records {
		err = fmt.Errorf("%s: link type %d is not supported; %s", raw.Name(), r.unknownLinkType, knownLinks)
	}
	if err != nil {
		return r.summary, err
	}
	for _, warning := range r.warnings() {
		text.Warnf("%s: %s", raw.Name(), warning)
	}
	return r.summary, nil
}

func (r *reader) readRecords(ctx context.Context, file recordFile) error {
	for r.err == nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		record, err := file.next()
		if err != nil {
			r.summary.CutOff = errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, textfile.ErrCutOff)
			if !r.summary.CutOff && !errors.Is(err, io.EOF) {
				return err
			}
			r.finish()
			break
		}
		r.summary.Records++
		if r.summary.Records == 1 {
			r.start = record.time
		}
		if record.clipped {
			r.summary.Clipped++
		}
		r.record = record
		r.advanceClock()
		r.link(record.linkType, record.bytes)
	}
	return r.err
}

// clockSlack is how far back a record's time may lie without remark. The queues of a card or of
// several interfaces reorder packets by much less.
const clockSlack = time.Second

func (r *reader) advanceClock() {
	at := min(r.record.time.Sub(r.start), ndn.MaxDuration)
	r.clock = max(r.clock, at)
	if at < r.clock-clockSlack {
		r.backdated++
		if r.backdated == 1 {
			r.firstBackdated = r.summary.Records
		}
	}
}

// finish gives up on all that still waits for more.
func (r *reader) finish() {
	r.summary.Seconds = r.clock.Seconds()
	r.finishDatagrams()
	r.finishStreams()
	r.finishFrames()
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) isNDN(flow Flow) bool {
	return slices.Contains(r.options.Ports, flow.From.IP.Port()) || slices.Contains(r.options.Ports, flow.To.IP.Port())
}

func (r *reader) warnings() (warnings []string) {
	s := &r.summary
	if s.CutOff {
		warnings = append(warnings, fmt.Sprintf("the capture is cut off in record %d; the records before it were read", s.Records+1))
	}
	for _, loss := range []struct {
		count        int
		what, detail string
	}{
		{s.UnknownLink, "records skipped for their link type", fmt.Sprintf("such as %d; %s", r.unknownLinkType, knownLinks)},
		{s.Clipped, "records shortened by the snap length", "tcpdump -s 0 keeps whole frames"},
		{r.backdated, "records over a second older than one before them", fmt.Sprintf("first is record %d; nothing expires until time catches up, so sort the file with reordercap", r.firstBackdated)},
		{s.LostDatagrams, "IP datagrams with fragments missing", "a capture filter by port passes only first fragments"},
		{s.StreamGaps, "gaps in TCP streams", ""},
		{s.StreamBytesLost, "bytes of NDN over TCP outside any whole packet", ""},
		{s.LostPackets, "NDN packets with NDNLPv2 fragments missing", ""},
		{s.Undecodable, "NDN frames that could not be decoded", r.firstUndecodable},
		{s.Malformed, "malformed NDN packets", r.firstFault},
	} {
		if loss.detail != "" {
			loss.detail = " (" + loss.detail + ")"
		}
		if loss.count > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: %d%s", loss.what, loss.count, loss.detail))
		}
	}
	return warnings
}
