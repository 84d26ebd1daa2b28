package scenario

import (
	"bytes"
	"slices"
	"strings"

	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/routelimit"
)

// DefaultPayload is the content size of a producer that states none, in bytes.
const DefaultPayload = 1024

const (
	defaultSegment = 8000
	// packetOverhead is more than a Data packet needs beside its prefix and payload.
	packetOverhead = 96
)

func parsePrefix(word yamldoc.Word) (ndn.Name, error) {
	if !strings.HasPrefix(word.Text, "/") && !strings.HasPrefix(word.Text, "ndn:") {
		return nil, word.Errorf("prefix %q is not an NDN name; did you mean %q?", word.Text, "/"+word.Text)
	}
	prefix, err := ndn.ParseURI(word.Text)
	if err != nil {
		return nil, word.Errorf("prefix: %w", err)
	}
	if len(prefix)+packetOverhead > ndn.MaxPacketSize {
		return nil, word.Errorf("a prefix of %d bytes does not fit a packet of %d", len(prefix), ndn.MaxPacketSize)
	}
	return prefix, nil
}

func (k contentKeys) resolve(payload int) Content {
	assign(&payload, k.Payload)
	return Content{Payload: payload, Freshness: k.Freshness}
}

func (r *resolver) routes() error {
	keys := r.doc.Routes
	if keys == nil {
		return nil
	}
	if given(keys.Names != nil, keys.Synthetic > 0) != 1 {
		return keys.Errorf("routes needs either names (a file) or synthetic (a number)")
	}
	origins, err := r.chooseOrAll(keys.Origins, keys.Position)
	if err != nil {
		return err
	}
	if err := r.countDestinations(keys.Position, len(origins)); err != nil {
		return err
	}
	r.Routes = &Routes{Position: Position(keys.Position), Synthetic: keys.Synthetic, Origins: origins, Content: keys.resolve(DefaultPayload)}
	r.Routes.Sample, r.Routes.OriginDepth, r.Routes.Churn = keys.Sample, keys.OriginDepth, keys.Churn
	if keys.Names != nil {
		r.Routes.Names, err = r.input(*keys.Names)
	}
	return err
}

func (r *resolver) countDestinations(at yamldoc.Position, count int) error {
	r.destinations += count
	if err := routelimit.Check(len(r.nodes), r.destinations); err != nil {
		return at.Errorf("%w", err)
	}
	return nil
}

// placed is an entry of producers, consumers or apps, and the nodes that each run one.
type placed[T Producer | Consumer | App] struct {
	app   T
	nodes []int
}

// appNodes chooses the nodes of an entry, and adds them to the count of such apps.
func (r *resolver) appNodes(s *selector, kind string, count *int) ([]int, error) {
	nodes, err := r.choose(s)
	*count += len(nodes)
	if err == nil && *count > maxApps {
		err = s.Errorf("more than the limit of %d %s", maxApps, kind)
	}
	return nodes, err
}

func (r *resolver) producers() error {
	entries, count := make([]placed[Producer], len(r.doc.Producers)), 0
	announced := map[string]bool{}
	for i, keys := range r.doc.Producers {
		producer, err := r.producer(keys)
		if err != nil {
			return err
		}
		entries[i].app = producer
		entries[i].nodes, err = r.appNodes(&keys.Node, "producers", &count)
		if err != nil {
			return err
		}
		if prefix := string(producer.Prefix); !producer.Hidden && !announced[prefix] {
			announced[prefix] = true
			if err := r.countDestinations(keys.Position, 1); err != nil {
				return err
			}
		}
	}
	r.later(func() { r.Producers = expand(entries, count, func(p *Producer) *int { return &p.Node }) })
	return r.checkRepeatedProducers(entries)
}

// checkRepeatedProducers takes one prefix at a time, so that it needs no set of all producers.
func (r *resolver) checkRepeatedProducers(entries []placed[Producer]) error {
	byPrefix := slices.Clone(entries)
	slices.SortStableFunc(byPrefix, func(a, b placed[Producer]) int { return bytes.Compare(a.app.Prefix, b.app.Prefix) })
	latest := make([]*Producer, len(r.nodes))
	for i := range byPrefix {
		p := &byPrefix[i].app
		for _, node := range byPrefix[i].nodes {
			if first := latest[node]; first != nil && first.Prefix.Equal(p.Prefix) {
				return p.Position.Errorf("node %q already has a producer of %s (at %s)", r.nodes[node].Name, p.Prefix, first.Position)
			}
			latest[node] = p
		}
	}
	return nil
}

// expand makes a copy of each entry's app for each of its nodes.
func expand[T Producer | Consumer | App](entries []placed[T], count int, nodeOf func(*T) *int) []T {
	apps := slices.Grow([]T(nil), count)
	for _, entry := range entries {
		for _, node := range entry.nodes {
			apps = append(apps, entry.app)
			*nodeOf(&apps[len(apps)-1]) = node
		}
	}
	return apps
}

func (r *resolver) producer(keys producerKeys) (p Producer, err error) {
	p = Producer{Position: Position(keys.Position), Hidden: keys.Announced != nil && !*keys.Announced, Content: keys.resolve(DefaultPayload)}
	p.Prefix, err = parsePrefix(keys.Prefix)
	if err != nil {
		return p, err
	}
	p.Silent = keys.Answer != nil && !*keys.Answer
	if keys.Files != nil || keys.Pages > 0 {
		p.Content = keys.resolve(defaultSegment)
		if p.Payload == 0 {
			return p, keys.Errorf("files need a payload of at least 1 byte")
		}
	}
	if keys.Files != nil {
		p.Files, err = r.input(*keys.Files)
	} else {
		p.Pages = keys.Pages
	}
	if most := ndn.MaxPacketSize - packetOverhead - len(p.Prefix); p.Payload > most {
		return p, keys.Errorf("payload: with this prefix, at most %d bytes fit a packet of %d", most, ndn.MaxPacketSize)
	}
	return p, err
}
