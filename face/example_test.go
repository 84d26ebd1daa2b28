package face_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/ndn"
)

// printer is a transport that prints the size of each frame.
type printer struct{}

func (printer) Enqueue(frame *ndn.LpPacket) []byte {
	wire := frame.AppendTo(nil)
	fmt.Println("a frame of", len(wire), "bytes")
	return wire
}

func (printer) Flush()      {}
func (printer) Queued() int { return 0 }
func (printer) Close()      { fmt.Println("closed") }

// printers is the scheme of such faces.
type printers struct{}

func (printers) Listen(*face.Table, face.URI) (io.Closer, error) {
	return nil, errors.New("a printer has no peers")
}

func (printers) Connect(t *face.Table, remote face.URI, settings face.Settings) (*face.Face, error) {
	return t.Add(printer{}, face.Properties{Remote: remote, MaxMTU: 200}, settings)
}

var errRegistering = face.RegisterScheme("print", printers{})

// mirror sends every packet back.
type mirror struct{}

func (mirror) Receive(_ time.Duration, from *face.Face, packet *ndn.LpPacket) { from.Send(packet) }
func (mirror) FaceChanged(f *face.Face, event face.Event)                     { fmt.Println(f.Info().Remote, event) }

func ExampleTransport() {
	uri, err := face.ResolveURI(context.Background(), "print://here")
	if err := errors.Join(errRegistering, err); err != nil {
		log.Fatal(err)
	}
	table := face.NewTable(mirror{}, face.Options{})
	defer table.Close()
	table.Do(func(time.Duration) {
		f, err := table.Connect(uri, table.Defaults(uri))
		if err != nil {
			log.Fatal(err)
		}
		f.ReceiveFrame("", ndn.AppendTLV(nil, ndn.TypeData, make([]byte, 248)))
	})
	// Output:
	// print://here created
	// a frame of 196 bytes
	// a frame of 94 bytes
	// closed
	// print://here destroyed
}
