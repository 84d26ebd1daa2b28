package daemon

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/netip"
	"os"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/face/capture"
)

const (
	defaultCaptureBytes = 1 << 30
	// Frames wait in memory, so that a slow disk or pipe does not slow forwarding.
	// Past maxCaptureBacklog they are left out of the file and counted.
	maxCaptureBacklog  = 8 << 20
	captureFlushPeriod = 20 * time.Millisecond
	// captureFinishTime is how long Close waits for a reader that has stopped reading.
	captureFinishTime = 3 * time.Second
	// captureOverhead is the most that pcap, IP and UDP add to a frame.
	captureOverhead = 16 + 40 + 8
)

// recorder gathers frames for the capture file, under the lock of the faces.
type recorder struct {
	writer  *capture.Writer
	backlog bytes.Buffer
	room    int64 // left in the file; negative once it is full or has failed
	missed  uint64
}

func newRecorder(limit int64) *recorder {
	const fileHeader = 24
	r := &recorder{room: limit - fileHeader}
	r.writer = capture.NewWriter(&r.backlog)
	return r
}

func (r *recorder) record(f *face.Face, sent bool, frame []byte) {
	if r.room < 0 {
		return
	}
	if r.backlog.Len() >= maxCaptureBacklog {
		r.missed++
		return
	}
	to, from := captureAddresses(f.Info())
	if sent {
		from, to = to, from
	}
	r.room -= int64(len(frame) + captureOverhead)
	if r.room >= 0 && r.writer.WriteFrame(time.Now(), from, to, frame) != nil {
		r.missed++
	}
}

// captureAddresses shows any face as UDP with the NDN port at one end, which is
// how readers know NDN. A Unix face has its id in the address, as 127.1.1.0 for 256.
func captureAddresses(f face.Info) (local, remote netip.AddrPort) {
	local, remote = f.Local.Addr, f.Remote.Addr
	if !remote.IsValid() {
		const anyPort = 49152
		local = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 0)
		remote = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 1 + byte(f.ID>>16), byte(f.ID >> 8), byte(f.ID)}), anyPort)
	}
	if remote.Port() != capture.Port {
		local = netip.AddrPortFrom(local.Addr(), capture.Port)
	}
	return local, remote
}

// captureFile is the goroutine that writes what the recorder has gathered. It is
// not one of the daemon's workers, since it must outlast the faces and may be stuck.
type captureFile struct {
	finish chan struct{}
	result chan error
}

func (d *Daemon) startCapture() error {
	file := os.Stdout
	if path := d.config.Capture; path != "-" {
		var err error
		file, err = openPrivate(path)
		if err != nil {
			return fmt.Errorf("cannot capture: %w", err)
		}
	}
	d.capture = &captureFile{finish: make(chan struct{}), result: make(chan error, 1)}
	go func() {
		full, err := d.writeCapture(file)
		var missed uint64
		d.Do(func(*State) { d.recorder.room, d.recorder.backlog, missed = -1, bytes.Buffer{}, d.recorder.missed })
		err = cmp.Or(err, file.Close())
		if err != nil {
			d.log.Error("the capture has stopped; forwarding goes on", "error", err)
		} else if full {
			d.log.Warn("the capture has reached limits.capture_bytes; forwarding goes on")
		}
		if missed > 0 {
			d.log.Warn("the capture lacks frames that came faster than it could be written", "frames", missed)
		}
		d.capture.result <- err
	}()
	return nil
}

// openPrivate opens a file for its owner alone, and empties it. A pipe or device keeps its mode.
func openPrivate(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		err = file.Chmod(0o600)
		if err == nil {
			err = file.Truncate(0)
		}
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

func (d *Daemon) writeCapture(file io.Writer) (full bool, err error) {
	var batch bytes.Buffer
	for ticks, last := time.Tick(captureFlushPeriod), false; !full && !last && err == nil; {
		select {
		case <-ticks:
		case <-d.capture.finish:
			last = true
		}
		r := d.recorder
		d.Do(func(*State) {
			_ = r.writer.Flush() // into memory
			batch, r.backlog, full = r.backlog, batch, r.room < 0
		})
		_, err = batch.WriteTo(file)
	}
	return full, err
}

func (d *Daemon) finishCapture() (err error) {
	if d.capture == nil {
		return nil
	}
	close(d.capture.finish)
	select {
	case err = <-d.capture.result:
	case <-time.After(captureFinishTime):
		err = fmt.Errorf("the last frames could not be written within %v", captureFinishTime)
	}
	if err != nil {
		return fmt.Errorf("the capture is incomplete: %w", err)
	}
	return nil
}
