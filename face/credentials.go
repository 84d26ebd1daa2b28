package face

import "net"

// Credentials say whose process opened a Unix face, as the system reported when it connected.
type Credentials struct {
	User   uint32
	Groups []uint32 // the primary one and the others
}

// Credentials returns those of a Unix peer. Other faces have none, nor has any on
// systems other than Linux and macOS.
func (f *Face) Credentials() (credentials Credentials, ok bool) {
	if f.credentials == nil {
		return Credentials{}, false
	}
	return *f.credentials, true
}

// credentialsOf returns nil unless conn is a Unix socket.
func credentialsOf(conn net.Conn) (credentials *Credentials) {
	socket, ok := conn.(*net.UnixConn)
	if !ok {
		return nil
	}
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { credentials = peerCredentials(int(fd)) }) // fails only if closed
	}
	return credentials
}
