package tracefile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"time"
)

type limits struct {
	batchBytes int   // of records that are sorted in memory; a trace within one batch never goes to disk
	totalBytes int64 // of all records
}

var defaultLimits = limits{batchBytes: 4 << 20, totalBytes: 64 << 30}

// store keeps requests as an external merge sort does: in runs, each in order of time. A trace that came in
// order is one run. A record is the time since the record before, the size, and the name and client with their lengths.
type store struct {
	limits
	count            int
	earliest, latest time.Duration

	batch   []byte // records that are not yet sorted, without their times
	pending []pendingRecord
	encoded []byte // the batch that was last sorted

	file     *os.File
	written  int64
	lastTime time.Duration // of the last record written
	runs     []run
}

type pendingRecord struct {
	time       time.Duration
	start, end int32
}

type run struct {
	offset, length int64
	start          time.Duration
}

func (s *store) add(r *Request) error {
	if len(s.batch) >= s.batchBytes {
		err := s.spill()
		if err != nil {
			return err
		}
	}
	if s.count == 0 {
		s.earliest, s.latest = r.Time, r.Time
	}
	s.count++
	s.earliest, s.latest = min(s.earliest, r.Time), max(s.latest, r.Time)
	start := len(s.batch)
	s.batch = binary.AppendUvarint(s.batch, uint64(r.Size))
	s.batch = append(binary.AppendUvarint(s.batch, uint64(len(r.Name))), r.Name...)
	s.batch = append(binary.AppendUvarint(s.batch, uint64(len(r.Client))), r.Client...)
	s.pending = append(s.pending, pendingRecord{r.Time, int32(start), int32(len(s.batch))})
	return nil
}

// encodeBatch sorts the batch into s.encoded, and notes where it will lie.
func (s *store) encodeBatch() {
	slices.SortFunc(s.pending, func(a, b pendingRecord) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.start, b.start))
	})
	if first := s.pending[0].time; s.runs == nil || first < s.lastTime {
		s.runs, s.lastTime = append(s.runs, run{offset: s.written, start: first}), first
	}
	s.encoded = s.encoded[:0]
	for _, p := range s.pending {
		s.encoded = append(binary.AppendUvarint(s.encoded, uint64(p.time-s.lastTime)), s.batch[p.start:p.end]...)
		s.lastTime = p.time
	}
	s.runs[len(s.runs)-1].length += int64(len(s.encoded))
	s.written += int64(len(s.encoded))
	s.batch, s.pending = s.batch[:0], s.pending[:0]
}

func (s *store) spill() (err error) {
	s.encodeBatch()
	if s.written > s.totalBytes {
		return fmt.Errorf("the trace's requests take more than the limit of %d GiB", s.totalBytes>>30)
	}
	if s.file == nil {
		s.file, err = os.CreateTemp("", "namefold-trace-*")
		if err == nil {
			_ = os.Remove(s.file.Name()) // where the system allows it, not even a kill leaves the file
		}
	}
	if err == nil {
		_, err = s.file.Write(s.encoded)
	}
	if err != nil {
		return fmt.Errorf("cannot keep the trace in a temporary file (%w); set TMPDIR to a folder with room", err)
	}
	return nil
}

func (s *store) finish() (err error) {
	switch {
	case s.file != nil:
		err = s.spill()
		s.encoded = nil
	case s.count > 0:
		s.encodeBatch()
	}
	s.batch, s.pending = nil, nil
	return err
}

func (s *store) content() io.ReaderAt {
	if s.file != nil {
		return s.file
	}
	return bytes.NewReader(s.encoded)
}

func (s *store) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
