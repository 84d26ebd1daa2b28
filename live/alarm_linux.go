package live

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// alarm wakes one goroutine at a time that any may set. It is a timerfd, since Go's own timers sleep in
// whole milliseconds on Linux, which every real packet would be late by.
type alarm struct {
	fd   int
	file *os.File
}

func newAlarm() (*alarm, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	return &alarm{fd, os.NewFile(uintptr(fd), "timerfd")}, nil
}

func (a *alarm) set(after time.Duration) {
	// Zero would disarm it, and the seconds may have 32 bits. With such a time the call cannot fail.
	after = min(max(after, 1), time.Hour)
	_ = unix.TimerfdSettime(a.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(after))}, nil)
}

func (a *alarm) wait() {
	var expirations [8]byte
	_, _ = a.file.Read(expirations[:]) // waking too soon does no harm
}

func (a *alarm) close() { a.file.Close() }
