package interop

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

const (
	segmentBytes = 8000
	fileSegments = fileBytes / segmentBytes
)

// manage gives a command, which must succeed, on a connection that lasts as long as the test.
func (h *host) manage(t *testing.T, topic string, parameters protocol.Record) *client.Client {
	t.Helper()
	c := must(client.Dial(t.Context(), face.URI{Scheme: "unix", Path: h.socket}))
	t.Cleanup(func() { c.Close() })
	if response, err := c.Command(topic, parameters, client.Signed); err != nil || response.Code != 200 {
		t.Fatalf("%s: %d %s %v", topic, response.Code, response.Text, err)
	}
	_ = c.SetDeadline(time.Time{}) // the command has shown that the connection works
	return c
}

// moveFile serves a file at one forwarder and fetches it at another, through one of its
// faces. It needs no peer's tools, and returns how many segments it had to ask for again.
func moveFile(t *testing.T, from, to *host, via uint64, uri string) (askedAgain int) {
	t.Helper()
	prefix, file := ndn.MustParseURI(uri), make([]byte, fileBytes)
	must(rand.NewChaCha8(sha256.Sum256([]byte(uri))).Read(file))
	route := func() protocol.Record { return protocol.Record{}.Bytes(ndn.TypeName, prefix) }
	go serveFile(from.manage(t, "rib/register", route()), file)
	consumer := to.manage(t, "rib/register", route().Number(protocol.FaceID, via))
	from.await(uri)
	to.await(uri)

	start := time.Now()
	fetched, askedAgain, err := fetchFile(consumer, prefix)
	if err != nil || !bytes.Equal(fetched, file) {
		t.Fatalf("%s did not come whole, with %d segments asked for again: %v", uri, askedAgain, err)
	}
	t.Logf("%s: %d bytes in %v, %d segments asked for again", uri, len(file), time.Since(start).Round(time.Millisecond), askedAgain)
	return askedAgain
}

func segmentOf(name ndn.Name) int { return int(must(ndn.ParseNumber(name.At(-1).Value()))) }

// serveFile answers until the connection is closed.
func serveFile(producer *client.Client, file []byte) {
	for packet, err := producer.Receive(); err == nil; packet, err = producer.Receive() {
		name := must(ndn.PacketName(packet.Fragment))
		data := ndn.Data{Name: name, Content: file[segmentOf(name)*segmentBytes:][:segmentBytes]}
		_ = producer.Send(ndn.LpPacket{Fragment: data.AppendTo(nil)}) // the next Receive fails too
	}
}

func fetchFile(consumer *client.Client, prefix ndn.Name) (file []byte, askedAgain int, err error) {
	const window, patience = 8, 2 * time.Second
	ask := func(segment int) {
		interest := ndn.Interest{Name: prefix.AppendNumber(ndn.TypeSegment, uint64(segment)), Nonce: rand.Uint32(), HasNonce: true}
		_ = consumer.Send(ndn.LpPacket{Fragment: interest.AppendTo(nil)}) // the next Receive fails too
	}
	file, missing := make([]byte, fileBytes), map[int]bool{}
	for next, silences := 0, 0; next < fileSegments || len(missing) > 0; {
		for ; next < fileSegments && len(missing) < window; next++ {
			missing[next] = true
			ask(next)
		}
		_ = consumer.SetReadDeadline(time.Now().Add(patience)) // as for ask
		packet, err := consumer.Receive()
		var data ndn.Data
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded) && silences < 10:
			silences++
			for segment := range missing {
				askedAgain++
				ask(segment)
			}
		case err != nil:
			return nil, askedAgain, err
		case data.Parse(packet.Fragment) != nil:
			return nil, askedAgain, errors.New("a Nack: " + packet.Reason.String())
		default:
			copy(file[segmentOf(data.Name)*segmentBytes:], data.Content)
			delete(missing, segmentOf(data.Name))
		}
	}
	return file, askedAgain, nil
}
