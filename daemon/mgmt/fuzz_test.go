package mgmt

import (
	"bytes"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"testing"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// direct calls a manager without a connection or a goroutine between, which is
// what makes it cheap. Face 256 has a configured route for /a.
type direct struct {
	testing.TB
	*manager
}

func newDirect(t testing.TB, peer string) direct {
	config := daemon.DefaultConfig()
	config.Listen, config.Routes = []string{}, []daemon.Route{{Prefix: "/a", Via: peer}}
	config.Faces.BatchUDP = false // its buffers cost more than all the rest
	d := must(daemon.New(t.Context(), config, daemon.Options{Logger: slog.New(slog.DiscardHandler)}))
	m := must(newManager(d, "test"))
	t.Cleanup(func() { d.Close(); m.rib.Close() })
	if err := d.Start(); err != nil {
		t.Fatal(err)
	}
	return direct{t, m}
}

// command runs a signed command from face 256, and returns the response as a client reads it.
func (d direct) command(topic string, parameters protocol.Record) (code uint64, body protocol.Fields) {
	interest := ndn.Interest{
		Name:          client.Name(topic).Append(ndn.TypeGeneric, parameters.Wrap(protocol.ControlParameters)),
		SignatureInfo: new(ndn.SignatureInfo).AppendTo(nil),
	}
	r, ok := parseRequest(&ndn.LpPacket{Fragment: interest.AppendTo(nil), IncomingFace: 256})
	if !ok {
		d.Fatal("the request was ignored")
	}
	c, response := commands[topic].read(r)
	if response.Code == codeOK {
		d.daemon.Do(func(s *daemon.State) { response = commands[topic].run(d.manager, s, c) })
	}
	if reply := (ndn.Data{Name: r.Name, Freshness: freshness, Content: response.Encode()}); reply.Size() > ndn.MaxPacketSize && len(r.Name) <= maxCommandBytes {
		d.Fatalf("a response of %d bytes cannot be sent", reply.Size())
	}
	response = must(protocol.ParseResponse(response.Encode()))
	return response.Code, must(protocol.ParseParameters(response.Body.Wrap(protocol.ControlParameters)))
}

// state is all that commands can change, except the times at which routes expire.
func (d direct) state() string {
	var state []byte
	for _, topic := range []string{"fib/list", "faces/list", "strategy-choice/list", "cs/info"} {
		pieces := datasets[topic](d.manager, nil)
		d.daemon.Do(func(*daemon.State) {
			for piece := range pieces {
				state = append(state, piece...)
			}
		})
	}
	return fmt.Sprintf("%x", state)
}

// FuzzCommands checks that a refused command changes nothing, and that any other
// has done what its response says. It leaves out faces/create, which would dial
// what it is given, and rib/announce, whose parser has a target of its own.
func FuzzCommands(f *testing.F) {
	topics := slices.DeleteFunc(slices.Sorted(maps.Keys(commands)), func(topic string) bool { return topic == "faces/create" || topic == announceTopic })
	for i := range topics {
		for _, parameters := range []protocol.Record{
			named("/a"), onFace(256), strategy("/", "asf/v=5"), named("/a").Number(protocol.Count, 3),
			named("/a/b").Number(protocol.FaceID, 256).Number(protocol.Origin, 255).Number(protocol.Cost, 7).
				Number(protocol.Flags, rib.Capture).Number(protocol.ExpirationPeriod, 9000),
			protocol.Record{}.Number(protocol.Flags, 5).Number(protocol.Mask, 6).Number(protocol.MTU, 1400).Number(protocol.Persistency, 0),
			protocol.Record{}.Number(protocol.Flags, 1).Number(protocol.Mask, 3).Number(protocol.Capacity, 10),
		} {
			f.Add(uint8(i), []byte(parameters))
		}
	}
	undo := map[string]string{"rib/register": "fib/remove-nexthop", "fib/add-nexthop": "fib/remove-nexthop", "strategy-choice/set": "strategy-choice/unset"}
	peer := silentPeer(f)
	f.Fuzz(func(t *testing.T, choice uint8, parameters []byte) {
		if len(parameters) > 2*maxCommandBytes {
			return
		}
		d, topic := newDirect(t, peer), topics[int(choice)%len(topics)]
		before := d.state()
		code, body := d.command(topic, parameters)
		if code != codeOK {
			equal(t, "state after a refusal", d.state(), before)
			return
		}
		asked := must(protocol.Record(parameters).Parse())
		equal(t, "name in the response", body.Name().String(), asked.Name().String())
		equal(t, "cost in the response", body.Number(protocol.Cost, 0), asked.Number(protocol.Cost, 0))
		if name := asked.Name(); undo[topic] != "" && len(name) > 0 && name.String() != "/a" && !bytes.Equal(name, protocol.Prefix) {
			equal(t, "whether anything changed", d.state() != before, asked.Number(protocol.ExpirationPeriod, 1) != 0)
			target := protocol.Record{}.Bytes(protocol.Name, name)
			if id := asked.Number(protocol.FaceID, 0); id != 0 {
				target = target.Number(protocol.FaceID, id)
			}
			d.command(undo[topic], target)
			equal(t, "state after undoing", d.state(), before)
		}
	})
}
