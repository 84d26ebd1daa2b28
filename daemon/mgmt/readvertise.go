package mgmt

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

const (
	// After a failure the wait doubles from firstRetry. All is sent again every refreshPeriod, as in NFD.
	firstRetry, maxRetry = 250 * time.Millisecond, time.Minute
	refreshPeriod        = time.Hour
)

// routerPrefix is where NLSR and ndnd's router take commands.
var routerPrefix = ndn.MustParseURI("/localhost/nlsr")

// readvertiser tells a routing daemon which prefixes have a route of origin client.
// It sends one command at a time, so that a withdrawal cannot overtake its registration.
type readvertiser struct {
	*manager
	wake     chan struct{}
	replies  chan ndn.LpPacket
	signedAt uint64

	// These are under the daemon's lock.
	costs  map[string]uint32   // what the router should know
	told   map[string]struct{} // what it may know
	due    map[string]struct{} // the prefixes that it has yet to be told about
	resend bool                // it may have restarted
}

// advert is one command to the router.
type advert struct {
	prefix string
	cost   uint32
	wanted bool
}

func newReadvertiser(m *manager) *readvertiser {
	return &readvertiser{
		manager: m, wake: make(chan struct{}, 1), replies: make(chan ndn.LpPacket, 16),
		costs: map[string]uint32{}, told: map[string]struct{}{}, due: map[string]struct{}{},
	}
}

func (r *readvertiser) routesChanged(prefix ndn.Name, cost uint32, hasClient bool) {
	if len(prefix) > 0 && routerPrefix.HasPrefix(prefix) || prefix.HasPrefix(routerPrefix) {
		r.resend = true
		signal(r.wake)
	}
	old, hadClient := r.costs[string(prefix)]
	if hasClient == hadClient && (!hasClient || old == cost) {
		return
	}
	key := string(prefix)
	r.costs[key], r.due[key] = cost, struct{}{}
	if !hasClient {
		delete(r.costs, key)
		if _, told := r.told[key]; !told {
			delete(r.due, key)
		}
	}
	signal(r.wake)
}

func (r *readvertiser) receive(packet ndn.LpPacket) {
	if name, err := ndn.PacketName(packet.Fragment); err == nil && name.HasPrefix(routerPrefix) {
		select {
		case r.replies <- packet:
		default:
		}
	}
}

func (r *readvertiser) run(ctx context.Context) {
	refresh := time.Tick(refreshPeriod)
	for wait := firstRetry; ; {
		var retry <-chan time.Time
		err := r.sendDue(ctx)
		if err == nil {
			wait = firstRetry
		} else if ctx.Err() == nil {
			r.log.Warn("cannot readvertise; trying again", "error", err, "in", wait.String())
			retry, wait = time.After(wait), min(2*wait, maxRetry)
		}
		select {
		case <-ctx.Done():
			return
		case <-r.wake:
		case <-retry:
		case <-refresh:
			r.daemon.Do(func(*daemon.State) { r.resend = true })
		}
	}
}

func (r *readvertiser) sendDue(ctx context.Context) error {
	for {
		var a advert
		var ok bool
		r.daemon.Do(func(*daemon.State) { a, ok = r.next() })
		if !ok {
			return nil
		}
		err := r.tell(ctx, a)
		r.daemon.Do(func(*daemon.State) {
			if err != nil {
				r.due[a.prefix] = struct{}{}
			} else if !a.wanted {
				delete(r.told, a.prefix)
			}
		})
		if err != nil {
			return fmt.Errorf("%s: %w", ndn.Name(a.prefix), err)
		}
	}
}

// next takes a prefix that is due, if there is a router to tell. A default route is not one.
func (r *readvertiser) next() (advert, bool) {
	if hops, length := r.rib.NextHops(routerCommand("register")); len(hops) == 0 || length == 0 {
		clear(r.told)
		clear(r.due)
		r.resend = true
		return advert{}, false
	}
	if r.resend {
		r.resend = false
		for prefix := range r.costs {
			r.due[prefix] = struct{}{}
		}
	}
	for prefix := range r.due {
		delete(r.due, prefix)
		r.told[prefix] = struct{}{}
		cost, wanted := r.costs[prefix]
		return advert{prefix, cost, wanted}, true
	}
	return advert{}, false
}

func routerCommand(verb string) ndn.Name {
	return routerPrefix.Clone().Append(ndn.TypeGeneric, []byte("rib")).Append(ndn.TypeGeneric, []byte(verb))
}

// tell sends a command, and returns an error if it is worth sending again.
func (r *readvertiser) tell(ctx context.Context, a advert) error {
	verb, parameters := "unregister", protocol.Record{}.Text(protocol.Name, a.prefix).Number(protocol.Origin, uint64(rib.OriginClient))
	if a.wanted {
		verb, parameters = "register", parameters.Number(protocol.Cost, uint64(a.cost))
	}
	r.signedAt = max(r.signedAt+1, uint64(time.Now().UnixMilli()))
	signature := ndn.SignatureInfo{Nonce: binary.BigEndian.AppendUint64(nil, rand.Uint64()), UnixMilli: r.signedAt}
	command := ndn.Interest{
		Name:        routerCommand(verb).Append(ndn.TypeGeneric, parameters.Wrap(protocol.ControlParameters)),
		MustBeFresh: true, Nonce: rand.Uint32(), HasNonce: true, SignatureInfo: signature.AppendTo(nil),
	}
	response, err := r.exchange(ctx, command.AppendTo(nil))
	switch {
	case err != nil:
		return err
	case response.Code >= 500:
		return fmt.Errorf("status %d, %.100q", response.Code, response.Text)
	case response.Code >= 300:
		r.log.Warn("the routing daemon refuses a prefix", "prefix", ndn.Name(a.prefix).String(), "code", response.Code, "text", response.Text)
	}
	return nil
}

func (r *readvertiser) exchange(ctx context.Context, command []byte) (protocol.Response, error) {
	name, _ := ndn.PacketName(command)
	r.app.Send(ndn.LpPacket{Fragment: command})
	for timeout := time.After(ndn.DefaultLifetime); ; {
		select {
		case <-ctx.Done():
			return protocol.Response{}, ctx.Err()
		case <-timeout:
			return protocol.Response{}, errors.New("no answer")
		case reply := <-r.replies:
			var data ndn.Data
			switch answered, _ := ndn.PacketName(reply.Fragment); {
			case !answered.Equal(name):
			case reply.IsNack:
				return protocol.Response{}, fmt.Errorf("a Nack (%v)", reply.Reason)
			case data.Parse(reply.Fragment) == nil:
				return protocol.ParseResponse(data.Content)
			}
		}
	}
}
