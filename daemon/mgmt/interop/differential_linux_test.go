package interop

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/ndn"
)

// managed is a forwarder with some UDP faces. Their ids differ between
// forwarders, so they go by their index.
type managed struct {
	*host
	client *client.Client
	faces  []uint64
}

func manage(h *host, peers []string) *managed {
	m := &managed{host: h, client: must(client.Dial(h.Context(), face.URI{Scheme: "unix", Path: h.socket}))}
	h.Cleanup(func() { m.client.Close() })
	for _, peer := range peers {
		response := must(m.client.Command("faces/create", protocol.Record{}.Text(protocol.URI, peer), client.Signed))
		m.faces = append(m.faces, must(response.Body.Parse()).Number(protocol.FaceID, 0))
	}
	return m
}

const noFace = -1

// outcome sends a command about a face and gives its code and, if it was
// accepted, its fields.
func (m *managed) outcome(topic string, faceIndex int, parameters protocol.Record, form client.Form) string {
	if faceIndex != noFace {
		parameters = slices.Clip(parameters).Number(protocol.FaceID, m.faces[faceIndex])
	}
	response := must(m.client.Command(topic, parameters, form))
	if response.Code != 200 {
		return fmt.Sprint(response.Code)
	}
	var text []string
	fields := must(response.Body.Parse())
	for _, field := range fields {
		if field.Type == protocol.FaceID {
			field.Value = fmt.Append(nil, slices.Index(m.faces, fields.Number(protocol.FaceID, 0)))
		}
		text = append(text, fmt.Sprintf("%s=%q", protocol.ParameterName(field.Type), field.Value))
	}
	slices.Sort(text)
	return strings.Join(text, " ")
}

// routes returns those through m's faces, in name order, with indexes for face ids.
func (m *managed) routes(fib bool) (routes []status.Route) {
	for _, route := range must(status.Fetch(m.Context(), status.Options{Transport: "unix://" + m.socket, FIB: fib})).Routes {
		if i := slices.Index(m.faces, route.Face); i >= 0 {
			route.Face = uint64(i)
			routes = append(routes, route)
		}
	}
	return routes
}

func (m *managed) table(fib bool) (lines []string) {
	for _, route := range m.routes(fib) {
		lines = append(lines, fmt.Sprintf("%+v", route))
	}
	slices.Sort(lines)
	return lines
}

func startBoth(t *testing.T) (ours, nfd *managed, peers []string) {
	for range 4 {
		peers = append(peers, "udp4://"+listenUDP(t).LocalAddr().String())
	}
	h, _, _ := startNamefold(t)
	return manage(h, peers[1:]), manage(startNFD(t), peers[1:]), peers
}

func named(uri string) protocol.Record {
	return protocol.Record{}.Bytes(protocol.Name, ndn.MustParseURI(uri))
}

func TestSameResponsesAsNFD(t *testing.T) {
	isolated(t, []string{"nfd"}, func(t *testing.T) {
		ours, nfd, peers := startBoth(t)
		number := protocol.Record(nil).Number
		flags := func(flags, mask uint64) protocol.Record {
			return number(protocol.Flags, flags).Number(protocol.Mask, mask)
		}
		strategy := func(name string) protocol.Record {
			return named("/s").Bytes(protocol.Strategy, named("/localhost/nfd/strategy/"+name))
		}
		fresh := slices.Clip(protocol.Record{}.Text(protocol.URI, peers[0]))
		for i, c := range []struct {
			topic      string
			face       int
			parameters protocol.Record
		}{
			{"rib/register", noFace, named("/a")},
			{"rib/register", 0, named("/a").Number(protocol.Origin, 65).Number(protocol.Cost, 9).Number(protocol.Flags, 2).Number(protocol.ExpirationPeriod, 90_000)},
			{"rib/register", 1, named(strings.Repeat("/x", 32))},
			{"rib/register", 1, named(strings.Repeat("/x", 33))},
			{"rib/register", 0, nil},
			{"rib/register", 0, named("/a").Number(protocol.Mask, 1)},
			{"rib/unregister", 2, named("/absent")},
			{"rib/unregister", 2, named("/a").Number(protocol.Cost, 1)},
			{"fib/add-nexthop", 0, named("/f").Number(protocol.Cost, 3)},
			{"fib/add-nexthop", noFace, named("/f").Number(protocol.FaceID, 99999)},
			{"fib/remove-nexthop", 0, named("/f")},
			{"fib/remove-nexthop", noFace, named("/f").Number(protocol.FaceID, 99999)},
			{"faces/create", noFace, protocol.Record{}.Text(protocol.URI, peers[1])},
			{"faces/create", noFace, protocol.Record{}.Text(protocol.URI, "junk")},
			{"faces/create", noFace, fresh.Number(protocol.Persistency, 1)},
			{"faces/create", noFace, fresh.Text(protocol.LocalURI, peers[1])},
			{"faces/create", noFace, fresh.Number(protocol.MTU, 10)},
			{"faces/create", noFace, append(fresh, flags(1, 1)...)},
			{"faces/update", 0, flags(4, 4).Number(protocol.Persistency, 2).Number(protocol.MTU, 1000)},
			{"faces/update", 0, flags(0, 4).Number(protocol.MarkInterval, 5e7).Number(protocol.MarkThreshold, 1000)},
			{"faces/update", 0, flags(1, 1)},
			{"faces/update", 0, number(protocol.Flags, 1)},
			{"faces/update", 0, number(protocol.MTU, 10)},
			{"faces/update", noFace, flags(1, 5)},
			{"faces/update", noFace, number(protocol.MTU, 1000)},
			{"faces/update", noFace, number(protocol.Persistency, 2)},
			{"faces/update", noFace, number(protocol.FaceID, 99999)},
			{"faces/destroy", 2, nil},
			{"faces/destroy", noFace, number(protocol.FaceID, 0)},
			{"strategy-choice/set", noFace, strategy("multicast")},
			{"strategy-choice/set", noFace, strategy("asf/v=5")},
			{"strategy-choice/set", noFace, strategy("random")},
			{"strategy-choice/set", noFace, strategy("best-route")},
			{"strategy-choice/set", noFace, strategy("best-route/v=6")},
			{"strategy-choice/set", noFace, strategy("unknown")},
			{"strategy-choice/unset", noFace, named("/s")},
			{"strategy-choice/unset", noFace, named("/")},
			{"cs/config", noFace, flags(0, 1).Number(protocol.Capacity, 50)},
			{"cs/config", noFace, nil},
			{"cs/erase", noFace, named("/a")},
			{"cs/erase", noFace, named("/a").Number(protocol.Count, 0)},
		} {
			for _, form := range []client.Form{client.Signed, client.SignedInName, client.Unsigned} {
				if got, want := ours.outcome(c.topic, c.face, c.parameters, form), nfd.outcome(c.topic, c.face, c.parameters, form); got != want {
					t.Errorf("case %d, %s in form %d:\nnamefold %s\nNFD      %s", i, c.topic, form, got, want)
				}
			}
		}
	})
}

// NFD updates its FIB step by step, and can end with different next hops for the
// same RIB. So the RIBs are compared after a random history, and the FIBs after
// NFD has been given that RIB afresh, shorter prefixes first.
func TestSameRoutesAsNFD(t *testing.T) {
	isolated(t, []string{"nfd"}, func(t *testing.T) {
		ours, nfd, peers := startBoth(t)
		rng := rand.New(rand.NewPCG(1, 2))
		const subtrees, steps = 150, 10
		for step := range subtrees * steps {
			prefix := fmt.Sprint("/", step/steps, []string{"", "/a", "/a/a", "/a/b", "/a/a/a"}[rng.IntN(5)])
			topic, faceIndex, parameters := "rib/unregister", rng.IntN(3), named(prefix)
			if rng.IntN(4) > 0 {
				topic, parameters = "rib/register", parameters.Number(protocol.Cost, rng.Uint64N(9)).Number(protocol.Flags, []uint64{0, 1, 1, 1, 2, 3}[rng.IntN(6)])
			}
			ours.outcome(topic, faceIndex, parameters, client.Signed)
			nfd.outcome(topic, faceIndex, parameters, client.Signed)
		}
		ours.wantSameTable(nfd, false)

		for i := range nfd.faces {
			nfd.outcome("faces/destroy", i, nil, client.Signed)
		}
		fresh := manage(nfd.host, peers[1:])
		for len(nfd.routes(false)) > 0 {
			time.Sleep(100 * time.Millisecond)
		}
		for _, route := range ours.routes(false) {
			flags := map[bool]uint64{true: 1}[route.ChildInherit] | map[bool]uint64{true: 2}[route.Capture]
			fresh.outcome("rib/register", int(route.Face), named(route.Prefix.String()).Number(protocol.Cost, route.Cost).Number(protocol.Flags, flags), client.Signed)
		}
		ours.wantSameTable(fresh, true)
	})
}

func (m *managed) wantSameTable(nfd *managed, fib bool) {
	// NFD answers a command before it has worked through its queue of updates.
	last := fmt.Sprint("/last/", fib)
	nfd.outcome("rib/register", noFace, named(last), client.Signed)
	nfd.await(last)
	time.Sleep(1100 * time.Millisecond) // NFD serves the same dataset for a second
	got, want := m.table(fib), nfd.table(fib)
	if m.Logf("%d lines", len(want)); len(want) == 0 || !slices.Equal(got, want) {
		m.Errorf("only namefold has:\n%s\nonly NFD has:\n%s", missingFrom(want, got), missingFrom(got, want))
	}
}

func missingFrom(lines, others []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(others), func(line string) bool { return slices.Contains(lines, line) }), "\n")
}
