package face

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

const (
	dialTimeout = 4 * time.Second
	// A permanent face waits between attempts to connect, twice as long each time.
	firstRedial, maxRedial = 100 * time.Millisecond, 10 * time.Second
	acceptRetry            = 50 * time.Millisecond
)

func (t *Table) listenStream(local URI) (URI, error) {
	var listener net.Listener
	var err error
	kind := acceptedTCP
	if local.Scheme == "unix" {
		kind = acceptedUnix
		listener, err = listenUnix(local.Path)
	} else {
		listener, err = net.Listen(local.Scheme, local.address())
	}
	if err != nil {
		return URI{}, err
	}
	if kind == acceptedTCP {
		local = streamURI(listener.Addr())
	}
	t.sockets = append(t.sockets, listener)
	t.workers.Go(func() {
		for {
			if conn, err := listener.Accept(); err == nil {
				t.Do(func(time.Duration) { t.accept(kind, conn) })
			} else if !t.pause(acceptRetry) { // out of file descriptors, or closed
				return
			}
		}
	})
	return local, nil
}

// listenUnix replaces the socket that a crash left behind, and nothing else.
// As with NFD's, any user may connect who can enter its folder.
func listenUnix(path string) (net.Listener, error) {
	if limit := len(syscall.RawSockaddrUnix{}.Path); len(path) >= limit {
		return nil, errors.New("the path of a socket must be shorter than " + strconv.Itoa(limit) + " bytes")
	}
	if info, err := os.Lstat(path); err == nil {
		if info.Mode()&fs.ModeSocket == 0 {
			return nil, errors.New("a file that is not a socket is in the way")
		}
		if conn, err := net.DialTimeout("unix", path, time.Second); err == nil {
			conn.Close()
			return nil, errors.New("another program listens there")
		} else if isRefused(err) {
			os.Remove(path)
		}
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o666); err != nil {
		listener.Close()
		return nil, err
	}
	return listener, nil
}

func isRefused(err error) bool {
	const windowsRefused = syscall.Errno(10061)
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, windowsRefused)
}

func (t *Table) accept(kind kind, conn net.Conn) {
	remote := descriptorURI(conn)
	if kind == acceptedTCP {
		remote = streamURI(conn.RemoteAddr())
		if remote.OnHost() {
			kind = acceptedLocalTCP
		}
	}
	f, err := t.newFace(kind, remote, t.onDemandSettings(remote))
	if err != nil {
		conn.Close()
		return
	}
	f.local, f.up, f.credentials = streamURI(conn.LocalAddr()), true, credentialsOf(conn)
	t.serveConnection(f, conn)
}

// serveConnection adds a face that lasts as long as its connection.
func (t *Table) serveConnection(f *Face, conn io.ReadWriteCloser) {
	s := newStream(f)
	f.cannotReconnect = true
	t.add(f)
	t.workers.Go(func() { s.serve(conn) })
}

func (t *Table) connectStream(f *Face) {
	f.local = URI{Scheme: f.remote.Scheme}
	t.connectWith(f, dialStream)
}

// A dialFunc also returns the URI of this end.
type dialFunc func(ctx context.Context, remote URI) (conn io.ReadWriteCloser, local URI, err error)

func (t *Table) connectWith(f *Face, dial dialFunc) {
	f.attempted = make(chan struct{})
	s := newStream(f)
	t.workers.Go(func() { s.dialUntilClosed(dial) })
}

func (s *stream) dialUntilClosed(dial dialFunc) {
	f := s.face
	for wait, first := firstRedial, true; ; wait, first = min(2*wait, maxRedial), false {
		conn, local, err := dial(s.ctx, f.remote)
		f.table.Do(func(now time.Duration) {
			if err != nil {
				s.disconnected(now)
				return
			}
			f.local = local
			f.setUp(true)
		})
		if first {
			f.attemptErr = cause(err)
			close(f.attempted)
		}
		if since := time.Now(); err == nil {
			s.serve(conn)
			if time.Since(since) > time.Second {
				wait = firstRedial
			}
		}
		if !sleep(s.ctx, wait) {
			return
		}
	}
}

func dialStream(ctx context.Context, remote URI) (io.ReadWriteCloser, URI, error) {
	if err := checkZone(remote.Addr.Addr()); err != nil {
		return nil, URI{}, err
	}
	remote.Addr = withZoneIndex(remote.Addr)
	if remote.Scheme == "ws" {
		return dialWebSocket(ctx, remote)
	}
	dialer := net.Dialer{Timeout: dialTimeout}
	conn, err := dialer.DialContext(ctx, remote.Scheme, remote.address())
	switch {
	case err != nil:
		return nil, URI{}, err
	case remote.Addr.IsValid():
		return conn, streamURI(conn.LocalAddr()), nil
	}
	return conn, descriptorURI(conn), nil
}

func streamURI(addr net.Addr) URI {
	if tcp, ok := addr.(*net.TCPAddr); ok {
		return ipURI("tcp", tcp.AddrPort())
	}
	return URI{Scheme: "unix", Path: addr.String()}
}

// descriptorURI names the unnamed end of a Unix connection, as NFD does.
func descriptorURI(conn net.Conn) URI {
	uri := URI{Scheme: "fd"}
	if raw, err := conn.(syscall.Conn).SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { uri.Path = strconv.Itoa(int(fd)) }) // fails only if closed
	}
	return uri
}

// cause strips the operation and address, which the caller's message has.
func cause(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
