package mgmt

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/ndn"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// router is a managed daemon on loopback.
type router struct {
	testing.TB
	*daemon.Daemon
	config   daemon.Config
	tcp, udp face.URI
}

func startRouter(t testing.TB, changes ...func(*daemon.Config)) *router {
	r := &router{TB: t, config: daemon.DefaultConfig()}
	r.config.Listen = []string{"tcp://127.0.0.1:0", "udp://127.0.0.1:0"}
	for _, change := range changes {
		change(&r.config)
	}
	r.Daemon = must(daemon.New(t.Context(), r.config, daemon.Options{Logger: slog.New(slog.DiscardHandler)}))
	t.Cleanup(func() { r.Close() })
	if err := Attach(r.Daemon, Options{Version: "test"}); err != nil {
		t.Fatal(err)
	}
	if err := r.Start(); err != nil {
		t.Fatal(err)
	}
	r.tcp, r.udp = r.Listeners()[0], r.Listeners()[1]
	return r
}

func withRoutes(t testing.TB, list string) func(*daemon.Config) {
	path := filepath.Join(t.TempDir(), "routes.txt")
	if err := os.WriteFile(path, []byte(list), 0o600); err != nil {
		t.Fatal(err)
	}
	return func(config *daemon.Config) { config.RoutesFile = path }
}

func (r *router) status(options status.Options) *status.Report {
	options.Transport = r.tcp.String()
	return must(status.Fetch(r.Context(), options))
}

// wantFIB waits for the FIB to be these lines of prefix, face and cost, apart from management's own.
func (r *router) wantFIB(want ...string) {
	r.Helper()
	var got []string
	for deadline := time.Now().Add(10 * time.Second); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		report := r.status(status.Options{FIB: true})
		got = nil
		prefixes := map[string]bool{}
		for _, hop := range report.Routes {
			if prefixes[string(hop.Prefix)] = true; hop.Face != 1 {
				got = append(got, fmt.Sprint(hop.Prefix, " ", hop.Face, hop.Cost))
			}
		}
		if slices.Equal(got, want) && len(prefixes) == int(report.Counters.Prefixes) {
			return
		}
	}
	r.Fatalf("the FIB is %q, want %q and a count that agrees", got, want)
}

// application is a local client. Its id is that of its face.
type application struct {
	testing.TB
	*client.Client
	id uint64
}

func (r *router) connect() *application {
	a := &application{TB: r.TB, Client: must(client.Dial(r.Context(), r.tcp))}
	r.Cleanup(func() { a.Close() })
	a.id = a.do("faces/update", nil).Number(protocol.FaceID, 0)
	return a
}

func named(uri string) protocol.Record {
	return protocol.Record{}.Bytes(protocol.Name, ndn.MustParseURI(uri))
}

func to(uri string) protocol.Record { return protocol.Record{}.Text(protocol.URI, uri) }

func onFace(id uint64) protocol.Record { return protocol.Record{}.Number(protocol.FaceID, id) }

func (a *application) expect(code uint64, topic string, parameters protocol.Record) protocol.Fields {
	a.Helper()
	response, err := a.Command(topic, parameters, client.Signed)
	if err != nil || response.Code != code {
		a.Fatalf("%s %.60x: got %d %q, %v; want %d", topic, parameters, response.Code, response.Text, err, code)
	}
	return must(response.Body.Parse())
}

func (a *application) do(topic string, parameters protocol.Record) protocol.Fields {
	a.Helper()
	return a.expect(codeOK, topic, parameters)
}

func (a *application) send(packet ndn.LpPacket) {
	if err := a.Send(packet); err != nil {
		a.Fatal(err)
	}
}

func interestFor(uri string) ndn.LpPacket {
	return ndn.LpPacket{Fragment: (&ndn.Interest{Name: ndn.MustParseURI(uri)}).AppendTo(nil)}
}

// wantPacket reads the next packet, which must have this name.
func (a *application) wantPacket(uri string) ndn.LpPacket {
	a.Helper()
	_ = a.SetDeadline(time.Now().Add(10 * time.Second))
	packet, err := a.Receive()
	if name, _ := ndn.PacketName(packet.Fragment); err != nil || name.String() != uri {
		a.Fatalf("face %d got %s, %v; want %s", a.id, name, err, uri)
	}
	return packet
}

// serve has consumer ask for a name, and a answer it.
func (a *application) serve(consumer *application, uri string) {
	a.Helper()
	consumer.send(interestFor(uri))
	a.wantPacket(uri)
	a.send(ndn.LpPacket{Fragment: (&ndn.Data{Name: ndn.MustParseURI(uri)}).AppendTo(nil)})
	if consumer.wantPacket(uri).IsNack {
		a.Fatalf("%s was refused", uri)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
