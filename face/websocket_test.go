package face

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"net/http"
	"testing"

	"github.com/namefold/namefold/ndn"
)

// shakeHands opens a WebSocket with the example key of RFC 6455, from another origin.
func shakeHands(t *testing.T, uri URI) net.Conn {
	conn := dial(t, ipURI("tcp", uri.Addr))
	write(t, conn, []byte("GET /any HTTP/1.1\r\nHost: router\r\nOrigin: https://example.com\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"+
		"Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n"))
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	check(t, err)
	defer response.Body.Close()
	if got := response.Header.Get("Sec-WebSocket-Accept"); got != "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=" {
		t.Fatalf("%s, with the key %q", response.Status, got)
	}
	return conn
}

func TestAWebSocketOnLoopbackIsNotLocal(t *testing.T) {
	e := newEcho(t, Options{})
	conn := shakeHands(t, e.listen("ws://127.0.0.1:0"))
	write(t, conn, unhex(t, "0283 00000000 050507  8084 00000000 03080161")) // an Interest in two fragments
	if got, want := read(t, conn), unhex(t, "8207 05050703080161"); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
	e.locked(func() {
		f := e.Faces()[0]
		if info := f.Info(); info.IsLocal || info.Remote.String() != "wsclient://"+conn.LocalAddr().String() {
			t.Errorf("got %+v", info)
		}
		if f.Configure(Settings{Persistency: OnDemand, LocalFields: true}) == nil || f.Configure(Settings{Persistency: Permanent}) == nil {
			t.Error("it may have local fields, or be permanent")
		}
	})
	conn.Close()
	e.await("the face to end", func() bool { return len(e.Faces()) == 0 })
}

func TestABadMessageEndsAWebSocket(t *testing.T) {
	e := newEcho(t, Options{})
	uri := e.listen("ws://127.0.0.1:0")
	for i, message := range [][]byte{
		unhex(t, "8187 00000000 05050703080161"),   // text
		unhex(t, "8286 00000000 050507030801"),     // cut short
		unhex(t, "8288 00000000 0505070308016105"), // with more after it
		unhex(t, "8280 00000000"),
		append(unhex(t, "82fe ffff 00000000 06fdfffb"), make([]byte, MaxFrameSize)...),
	} {
		conn := shakeHands(t, uri)
		write(t, conn, message)
		e.await("the face to end", func() bool { return len(e.Faces()) == 0 && e.Drops()[DropBadFrame] == uint64(i+1) && e.received == 0 })
	}
}

func TestUnfinishedHandshakesMakeWay(t *testing.T) {
	e := newEcho(t, Options{})
	uri := e.listen("ws://127.0.0.1:0")
	first := dial(t, ipURI("tcp", uri.Addr))
	for range maxHandshakes - 1 {
		dial(t, ipURI("tcp", uri.Addr))
	}
	second := shakeHands(t, uri)
	_, err := io.ReadAll(first)
	check(t, err)
	e.await("the face, well before any handshake has timed out", func() bool { return len(e.Faces()) == 1 && e.now < handshakeTimeout })
	second.Close()
}

func TestAPermanentWebSocketReconnects(t *testing.T) {
	server, client := newEcho(t, Options{}), newEcho(t, Options{})
	var got []byte
	client.handle = func(_ *Face, packet *ndn.LpPacket) { got = bytes.Clone(packet.Fragment) }
	f := client.connect(server.listen("ws://127.0.0.1:0"), Permanent)
	for _, size := range []int{8700, 1} {
		client.await("the echo", func() bool {
			f.Send(&ndn.LpPacket{Fragment: dataOfSize(size)})
			return bytes.Equal(got, dataOfSize(size))
		})
		server.locked(func() { server.Faces()[0].Close() })
	}
}
