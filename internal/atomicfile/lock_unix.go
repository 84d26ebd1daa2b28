//go:build unix && !aix

package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// lock holds the file through a second descriptor, because the first is closed,
// to learn of write errors, before the rename.
func lock(file *os.File) (unlock func(), err error) {
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	// On a file system without locks this fails, and so does removeIfAbandoned.
	for {
		if err := unix.Flock(fd, unix.LOCK_EX); err != unix.EINTR {
			return func() { _ = unix.Close(fd) }, nil
		}
	}
}

func removeIfAbandoned(path string) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return
	}
	defer file.Close()
	if err := unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB); err == nil {
		_ = os.Remove(path)
	}
}
