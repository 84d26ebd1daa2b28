package face

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/coder/websocket"
)

// Limits on connections that have yet to finish their handshake.
const (
	maxHandshakes     = 256 // of one listener
	maxHandshakeBytes = 16 << 10
	handshakeTimeout  = 4 * time.Second
)

var errBadMessage = errors.New("a WebSocket message is not one NDN frame")

// webSocket shows a WebSocket as a stream of frames, one in each binary message.
type webSocket struct {
	conn *websocket.Conn
	tcp  net.Conn
}

func newWebSocket(conn *websocket.Conn, tcp net.Conn) *webSocket {
	conn.SetReadLimit(-1) // Read has its own
	if tcp, ok := tcp.(*net.TCPConn); ok {
		limitUnsent(tcp)
	}
	return &webSocket{conn, tcp}
}

// Read returns one frame. The buffer must be longer than MaxFrameSize.
func (w *webSocket) Read(buffer []byte) (int, error) {
	typ, message, err := w.conn.Reader(context.Background())
	if err != nil {
		return 0, err
	}
	size := 0
	for err == nil && size <= MaxFrameSize {
		var n int
		n, err = message.Read(buffer[size : MaxFrameSize+1])
		size += n
	}
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is the end of the connection, not of the message
		return 0, err
	}
	if frame, rest, _ := CutFrame(buffer[:size]); typ != websocket.MessageBinary || frame == nil || len(rest) > 0 {
		return 0, errBadMessage
	}
	return size, nil
}

// Write takes whole frames.
func (w *webSocket) Write(frames []byte) (written int, err error) {
	for written < len(frames) {
		frame, _, _ := CutFrame(frames[written:])
		if frame == nil {
			return written, errBadMessage
		}
		if err := w.conn.Write(context.Background(), websocket.MessageBinary, frame); err != nil {
			return written, err
		}
		written += len(frame)
	}
	return written, nil
}

// Close does not wait for the peer's answer, as a closing handshake would.
func (w *webSocket) Close() error {
	w.tcp.Close()
	return w.conn.CloseNow()
}

type tcpConnKey struct{}

func (t *Table) listenWebSocket(local URI) (URI, error) {
	listener, err := net.Listen(ipURI("tcp", local.Addr).Scheme, local.address())
	if err != nil {
		return URI{}, err
	}
	server := &http.Server{
		Handler:     http.HandlerFunc(t.acceptWebSocket),
		ReadTimeout: handshakeTimeout, WriteTimeout: handshakeTimeout, MaxHeaderBytes: maxHandshakeBytes,
		ConnState: new(handshakes).track,
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			return context.WithValue(ctx, tcpConnKey{}, conn)
		},
		ErrorLog: log.New(io.Discard, "", 0), // peers must not decide the size of the log
	}
	server.SetKeepAlivesEnabled(false)
	t.sockets = append(t.sockets, server)
	t.workers.Go(func() { _ = server.Serve(listener) }) // it ends only when it is closed
	return webSocketURI("ws", listener.Addr()), nil
}

func (t *Table) acceptWebSocket(w http.ResponseWriter, request *http.Request) {
	// A page of any origin may connect, which is why the face is never local.
	conn, err := websocket.Accept(w, request, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return // Accept has answered
	}
	tcp := request.Context().Value(tcpConnKey{}).(net.Conn)
	socket, remote := newWebSocket(conn, tcp), webSocketURI("wsclient", tcp.RemoteAddr())
	t.Do(func(time.Duration) {
		var f *Face
		f, err = t.newFace(acceptedWebSocket, remote, t.onDemandSettings(remote))
		if err == nil {
			f.local, f.up = webSocketURI("ws", tcp.LocalAddr()), true
			t.serveConnection(f, socket)
		}
	})
	if err != nil {
		socket.Close()
	}
}

// dialWebSocket also returns the URI of this end.
func dialWebSocket(ctx context.Context, remote URI) (io.ReadWriteCloser, URI, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	tcp, err := new(net.Dialer).DialContext(ctx, "tcp", remote.address())
	if err != nil {
		return nil, URI{}, err
	}
	// This client has one connection, so no proxy and no redirect leads elsewhere.
	client := &http.Client{
		Transport: &http.Transport{
			DialContext:            func(context.Context, string, string) (net.Conn, error) { return tcp, nil },
			MaxResponseHeaderBytes: maxHandshakeBytes,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	host := net.TCPAddr{IP: remote.Addr.Addr().AsSlice(), Port: int(remote.Addr.Port())}
	conn, _, err := websocket.Dial(ctx, "ws://"+host.String(), &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial closes it
	if err != nil {
		tcp.Close()
		return nil, URI{}, err
	}
	return newWebSocket(conn, tcp), webSocketURI("wsclient", tcp.LocalAddr()), nil
}

func webSocketURI(scheme string, addr net.Addr) URI {
	return URI{Scheme: scheme, Addr: streamURI(addr).Addr}
}

// handshakes bounds the connections that are not yet faces.
type handshakes struct {
	mu    sync.Mutex
	conns []net.Conn // oldest first
}

func (h *handshakes) track(conn net.Conn, state http.ConnState) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch state {
	case http.StateNew:
		if len(h.conns) == maxHandshakes {
			h.closeOne()
		}
		h.conns = append(h.conns, conn)
	case http.StateHijacked, http.StateClosed:
		h.conns = slices.DeleteFunc(h.conns, func(other net.Conn) bool { return other == conn })
	}
}

// closeOne ends the oldest connection of the host that has the most.
func (h *handshakes) closeOne() {
	hosts, counts := make([]URI, len(h.conns)), map[URI]int{}
	for i, conn := range h.conns {
		hosts[i] = hostOf(streamURI(conn.RemoteAddr()))
		counts[hosts[i]]++
	}
	victim := 0
	for i, host := range hosts {
		if counts[host] > counts[hosts[victim]] {
			victim = i
		}
	}
	h.conns[victim].Close()
	h.conns = slices.Delete(h.conns, victim, victim+1)
}
