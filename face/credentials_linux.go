package face

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func peerCredentials(fd int) *Credentials {
	peer, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return nil
	}
	return &Credentials{User: peer.Uid, Groups: append(otherGroups(fd), peer.Gid)}
}

// otherGroups returns none before Linux 4.13, or for a process in more than 1,024.
func otherGroups(fd int) []uint32 {
	var groups [1024]uint32
	size := uint32(unsafe.Sizeof(groups))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_PEERGROUPS,
		uintptr(unsafe.Pointer(&groups)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return nil
	}
	return append([]uint32(nil), groups[:size/4]...)
}
