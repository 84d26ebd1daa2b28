// Package client is a small local NDN application: enough to manage a forwarder.
package client

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// Timeout is how long a forwarder has to accept a connection, and to answer.
const Timeout = ndn.DefaultLifetime

// ErrRefused reports a status code in place of a dataset.
var ErrRefused = errors.New("refused")

// Client is a connection to a forwarder, with one request at a time.
type Client struct {
	net.Conn
	reader   *bufio.Reader
	signedAt uint64
}

// Dial connects to a Unix or TCP face URI.
func Dial(ctx context.Context, uri face.URI) (*Client, error) {
	address := uri.Path
	if uri.Addr.IsValid() {
		address = uri.Addr.String()
	}
	conn, err := (&net.Dialer{Timeout: Timeout}).DialContext(ctx, uri.Scheme, address)
	if err != nil {
		return nil, err
	}
	return &Client{Conn: conn, reader: bufio.NewReaderSize(conn, 2*face.MaxFrameSize)}, nil
}

// Send writes one frame.
func (c *Client) Send(packet ndn.LpPacket) error {
	_, err := c.Write(packet.AppendTo(nil))
	return err
}

// Receive reads one frame, which the caller may keep.
func (c *Client) Receive() (packet ndn.LpPacket, err error) {
	for want := 2; ; want++ {
		header, err := c.reader.Peek(want)
		if err != nil {
			return packet, err
		}
		_, length, size, err := ndn.ReadHeader(header)
		if errors.Is(err, ndn.ErrTruncated) {
			continue
		}
		if err != nil || length > face.MaxFrameSize {
			return packet, errors.New("the peer does not speak NDN")
		}
		frame := make([]byte, size+int(length))
		_, err = io.ReadFull(c.reader, frame)
		if err == nil {
			err = packet.Parse(frame)
		}
		return packet, err
	}
}

// Express sends an Interest and waits for its Data, passing over other packets.
func (c *Client) Express(interest ndn.Interest) (*ndn.Data, error) {
	interest.Nonce, interest.HasNonce = rand.Uint32(), true
	wire := interest.AppendTo(nil)
	if err := errors.Join(interest.Parse(wire), c.SetDeadline(time.Now().Add(Timeout))); err != nil {
		return nil, err
	}
	err := c.Send(ndn.LpPacket{Fragment: wire})
	for err == nil {
		var packet ndn.LpPacket
		var data ndn.Data
		packet, err = c.Receive()
		switch {
		case err != nil:
		case packet.IsNack:
			if name, _ := ndn.PacketName(packet.Fragment); name.Equal(interest.Name) {
				err = fmt.Errorf("refused with a Nack (%v)", packet.Reason)
			}
		case data.Parse(packet.Fragment) == nil && interest.Matches(&data):
			return &data, nil
		}
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, fmt.Errorf("no answer within %v", Timeout)
	} else if errors.Is(err, io.EOF) {
		return nil, errors.New("the forwarder closed the connection")
	}
	return nil, err
}

// Dataset returns a reader of a dataset, which fetches each segment as it is reached.
func (c *Client) Dataset(name ndn.Name) io.Reader {
	return &segments{client: c, next: ndn.Interest{Name: name, CanBePrefix: true, MustBeFresh: true}}
}

type segments struct {
	client *Client
	next   ndn.Interest
	number uint64
	unread []byte
	err    error
}

func (s *segments) Read(p []byte) (int, error) {
	for len(s.unread) == 0 {
		if s.err != nil {
			return 0, s.err
		}
		s.unread, s.err = s.fetch()
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *segments) fetch() ([]byte, error) {
	data, err := s.client.Express(s.next)
	if err != nil {
		return nil, err
	}
	last := data.Name.At(-1)
	number, ok := last.Number()
	if !ok || last.Type() != ndn.TypeSegment {
		response, err := protocol.ParseResponse(data.Content)
		if err != nil {
			return nil, errors.New("the answer is not a segment")
		}
		return nil, fmt.Errorf("%w with status %d, %q", ErrRefused, response.Code, response.Text)
	}
	content := data.Content
	if number != s.number { // a cache may answer the first Interest with any segment
		content = nil
	} else {
		s.number++
		if string(data.FinalBlock) == string(last) {
			return content, io.EOF
		}
	}
	s.next = ndn.Interest{Name: data.Name.Prefix(-1).AppendNumber(ndn.TypeSegment, s.number)}
	return content, nil
}
