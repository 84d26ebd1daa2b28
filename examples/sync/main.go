// Command sync is namefold with one more app: a member of a state-vector sync group.
package main

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/cli"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/ndn"
)

var additions = extend.Set{Apps: map[string]extend.Factory[app.App]{"sync": newMember}}

func main() { cli.Main(cli.Options{Extensions: additions}) }

var group = ndn.MustParseURI("/sync")

// member publishes numbered items, and fetches those of the others.
type member struct {
	app.Base
	Period time.Duration `key:"period" above:"0"` // between repeats of its state vector
	Items  int           `key:"items"`            // that it publishes, one a second

	vector    map[string]int  // how many items each member is known to have
	published []time.Duration // when its own were made
}

func newMember(_ extend.Node, params extend.Params) (app.App, error) {
	m := &member{Period: time.Second, Items: 10, vector: map[string]int{}}
	return m, params.Decode(m)
}

func prefixOf(member string) ndn.Name { return ndn.Name(nil).Append(ndn.TypeGeneric, []byte(member)) }

func (m *member) Start(host app.Host) error {
	m.Host = host
	m.Every(time.Second, m.publish)
	m.Every(m.Period, m.sendVector)
	if err := m.Announce(group); err != nil {
		return err
	}
	return m.Announce(prefixOf(m.Router()))
}

func (m *member) publish() {
	if len(m.published) < m.Items {
		m.published = append(m.published, m.Now())
		m.vector[m.Router()]++
		m.sendVector()
	}
}

func (m *member) sendVector() {
	vector, _ := json.Marshal(m.vector)
	m.SendInterest(ndn.Interest{Name: group, Parameters: vector, Lifetime: time.Millisecond})
	m.Count("vectors_sent", 1)
}

func (m *member) OnInterest(p *app.Packet) {
	if p.Name.HasPrefix(group) {
		m.merge(p.Interest().Parameters)
	} else if item, ok := p.Name.At(-1).Number(); ok && item < uint64(len(m.published)) {
		m.SendData(ndn.Data{Name: p.Name, Content: []byte(m.published[item].String())})
	}
}

// merge fetches what another member's vector has beyond this one's.
func (m *member) merge(encoded []byte) {
	var theirs map[string]int
	if json.Unmarshal(encoded, &theirs) != nil {
		return
	}
	// A map's own order would differ from run to run, and the results with it.
	for _, owner := range slices.Sorted(maps.Keys(theirs)) {
		for ; m.vector[owner] < theirs[owner]; m.vector[owner]++ {
			name := prefixOf(owner).AppendNumber(ndn.TypeSequenceNumber, uint64(m.vector[owner]))
			m.Ask(ndn.Interest{Name: name, Lifetime: 100 * time.Millisecond}, 30, m.received)
		}
	}
}

func (m *member) received(data *ndn.Data) {
	if data == nil {
		return
	}
	if made, err := time.ParseDuration(string(data.Content)); err == nil {
		m.Observe("spread_ms", (m.Now()-made).Seconds()*1000)
	}
}
