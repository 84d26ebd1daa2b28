package face

import "golang.org/x/sys/unix"

func peerCredentials(fd int) *Credentials {
	peer, err := unix.GetsockoptXucred(fd, unix.SOL_LOCAL, unix.LOCAL_PEERCRED)
	if err != nil {
		return nil
	}
	return &Credentials{User: peer.Uid, Groups: peer.Groups[:peer.Ngroups]}
}
