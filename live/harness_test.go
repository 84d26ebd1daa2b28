//go:build unix

package live_test

import (
	"context"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/live"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// line has three links of 10 ms between the sockets of a and d.
const line = `
topology:
  nodes: [a, b, c, d]
  links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}]
defaults: {link: {delay: 10ms, bandwidth: 1Gbps}}
attach:
  - {node: a, listen: "unix://DIR/a"}
  - {node: d, listen: "unix://DIR/d"}
`

const patience = 20 * time.Second

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// network is a live run, and its sockets in the scenario's order.
type network struct {
	testing.TB
	sockets []face.URI
	cancel  func()
	ended   chan struct{}
	result  *sim.Result
	err     error

	mu       sync.Mutex
	warnings []string
}

// resolve gives the scenario a folder for its sockets in place of DIR.
func resolve(t testing.TB, text string) *scenario.Scenario {
	t.Helper()
	dir := must(os.MkdirTemp("", "live")) // t.TempDir can be too long for a socket
	t.Cleanup(func() { os.RemoveAll(dir) })
	sc, err := (&scenario.Source{Path: "s.yaml", Text: []byte(strings.ReplaceAll(text, "DIR", dir))}).Resolve(scenario.Options{Live: true})
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func start(t testing.TB, text string, opts live.Options) *network {
	t.Helper()
	sc := resolve(t, text)
	ctx, cancel := context.WithCancel(context.Background())
	n, ready := &network{TB: t, cancel: cancel, ended: make(chan struct{})}, make(chan struct{})
	opts.Sim.MeasureRouters = sim.NoRouters
	opts.Sim.Warn = func(message string) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.warnings = append(n.warnings, message)
	}
	opts.Ready = func(sockets []live.Socket) {
		for _, s := range sockets {
			n.sockets = append(n.sockets, s.URI)
		}
		close(ready)
	}
	go func() {
		defer close(n.ended)
		n.result, n.err = live.Run(ctx, sc, opts)
	}()
	t.Cleanup(func() {
		cancel()
		<-n.ended
	})
	select {
	case <-ready:
	case <-n.ended:
		if n.sockets == nil && n.err != nil {
			t.Fatal(n.err)
		}
	}
	return n
}

// interrupt is Ctrl-C, after which the result must be whole.
func (n *network) interrupt() *sim.Result {
	n.Helper()
	n.cancel()
	return n.wait()
}

func (n *network) wait() *sim.Result {
	n.Helper()
	<-n.ended
	if n.err != nil || n.result.Partial {
		n.Fatalf("the run is not whole: %v", n.err)
	}
	return n.result
}

func (n *network) status(socket int, fib bool) *status.Report {
	return must(status.Fetch(context.Background(), status.Options{Transport: n.sockets[socket].String(), FIB: fib}))
}

func (n *network) until(what string, holds func() bool) {
	n.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			n.Fatalf("timed out waiting until %s", what)
		}
	}
}

// program is a real application.
type program struct {
	testing.TB
	*client.Client
}

func (n *network) dial(socket int) *program {
	p := &program{TB: n.TB, Client: must(client.Dial(context.Background(), n.sockets[socket]))}
	n.Cleanup(func() { p.Close() })
	return p
}

// lastNonce keeps one program's Interest from looking like a loop of another's.
var lastNonce atomic.Uint32

func named(prefix string) protocol.Record {
	return protocol.Record{}.Bytes(protocol.Name, ndn.MustParseURI(prefix))
}

func (p *program) command(topic string, parameters protocol.Record, want uint64) {
	p.Helper()
	if response := must(p.Command(topic, parameters, client.Signed)); response.Code != want {
		p.Fatalf("%s: %d %s, want %d", topic, response.Code, response.Text, want)
	}
}

func (p *program) register(prefix string) { p.command("rib/register", named(prefix), 200) }

func (p *program) interest(name string) []byte {
	interest := ndn.Interest{Name: ndn.MustParseURI(name), Nonce: lastNonce.Add(1), HasNonce: true, Lifetime: patience}
	return interest.AppendTo(nil)
}

func (p *program) send(packet ndn.LpPacket) {
	p.Helper()
	_ = p.SetDeadline(time.Now().Add(patience))
	if err := p.Send(packet); err != nil {
		p.Fatal(err)
	}
}

func (p *program) next() ndn.LpPacket {
	p.Helper()
	_ = p.SetDeadline(time.Now().Add(patience))
	packet, err := p.Receive()
	if err != nil {
		p.Fatal(err)
	}
	return packet
}

func (p *program) ask(name string) ndn.LpPacket {
	p.Helper()
	p.send(ndn.LpPacket{Fragment: p.interest(name)})
	return p.next()
}

func dataFor(interest ndn.LpPacket, size int) ndn.LpPacket {
	data := ndn.Data{Name: must(ndn.PacketName(interest.Fragment)), Content: make([]byte, size)}
	return ndn.LpPacket{Fragment: data.AppendTo(nil)}
}

// serve answers every Interest until the program is closed.
func (p *program) serve(size int) {
	_ = p.SetDeadline(time.Time{})
	go func() {
		for {
			interest, err := p.Receive()
			if err != nil || p.Send(dataFor(interest, size)) != nil {
				return
			}
		}
	}()
}

func isData(packet ndn.LpPacket) bool { return !packet.IsNack && packet.Fragment[0] == ndn.TypeData }

func isNoRoute(packet ndn.LpPacket) bool { return packet.IsNack && packet.Reason == ndn.NackNoRoute }

func faceTo(report *status.Report, remote string) status.Face {
	for _, f := range report.Faces {
		if f.Remote == remote {
			return f
		}
	}
	panic("no face to " + remote)
}
