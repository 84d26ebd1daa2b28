package routing

import (
	"cmp"
	"math"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// prepareUpdates checks the announcements and withdrawals, and adds the producers that they will need.
func (r *Routes) prepareUpdates() error {
	served, announcers := map[string]bool{}, r.announcers
	for _, event := range r.scenario.Events {
		if event.Action != scenario.Announce && event.Action != scenario.Withdraw || event.Share > 0 {
			continue
		}
		known := r.Home(event.Prefix) != nil
		switch {
		case event.Action == scenario.Announce && event.Nodes != nil:
			served[string(event.Prefix)] = true
			for _, node := range event.Nodes {
				announcers[placedPrefix{node, string(event.Prefix)}] = true
				r.producerAt(node, event.Prefix)
			}
		case event.Action == scenario.Announce && !known:
			return event.Position.Errorf("%s has no producer; say which node announces it, as in {prefix: %[1]s, node: %s}", event.Prefix, r.scenario.Nodes[0].Name)
		case !known && !served[string(event.Prefix)]:
			return event.Position.Errorf("cannot withdraw %s: nothing serves exactly that prefix; %s", event.Prefix, r.PrefixHint(event.Prefix))
		case event.Nodes != nil && !r.anyServes(event.Nodes, event.Prefix, announcers):
			r.config.Warn(event.Position.Errorf("%s is withdrawn from nodes that do not serve it, which changes nothing", event.Prefix).Error())
		}
	}
	return nil
}

func (r *Routes) anyServes(nodes []int, prefix ndn.Name, announcers map[placedPrefix]bool) bool {
	atHome := map[int]bool{}
	for _, p := range r.Home(prefix) {
		atHome[p.Node] = true
	}
	return slices.ContainsFunc(nodes, func(node int) bool { return atHome[node] || announcers[placedPrefix{node, string(prefix)}] })
}

// PrefixHint suggests a served prefix in place of one that nothing serves.
func (r *Routes) PrefixHint(prefix ndn.Name) string {
	var prefixes []string
	for _, spec := range r.scenario.Producers {
		prefixes = append(prefixes, spec.Prefix.String())
	}
	if len(prefixes) == 0 {
		return "the scenario has no producers"
	}
	slices.Sort(prefixes)
	return suggest.Hint(prefix.String(), slices.Compact(prefixes))
}

// producerAt returns who answers for a prefix that a node announces: the prefix's producer on that node,
// or a copy of one elsewhere, or else the node's origin.
func (r *Routes) producerAt(node int, prefix ndn.Name) *Producer {
	producers := r.producers[string(prefix)]
	if producers == nil {
		return r.origin(node)
	}
	if i := slices.IndexFunc(producers, func(p *Producer) bool { return p.Node == node }); i >= 0 {
		return producers[i]
	}
	here := placedPrefix{node, string(prefix)}
	if r.guests[here] == nil {
		r.guests[here] = r.addProducer(node, producers[0].Spec)
	}
	return r.guests[here]
}

// withdrawn is the value of a change that removes its prefix.
const withdrawn = math.MaxUint32

// Update carries out an announcement or withdrawal on the tables in use.
func (r *Routes) Update(event *scenario.Event) error {
	var changes fib.Entries
	known := len(r.destinations)
	r.incomplete = r.incomplete || event.Action == scenario.Withdraw
	if event.Share > 0 {
		r.changeShare(&changes, event)
	} else {
		r.changePrefix(&changes, event)
	}
	return r.applyChosen(&changes, known)
}

// Announce has every router route a prefix to p as well as to those who serve it already. The producer's
// Spec may be nil.
func (r *Routes) Announce(prefix ndn.Name, p *Producer) error {
	return r.serve(prefix, append(r.servingWithout(prefix, p), p))
}

// Withdraw undoes Announce.
func (r *Routes) Withdraw(prefix ndn.Name, p *Producer) error {
	r.incomplete = true
	return r.serve(prefix, r.servingWithout(prefix, p))
}

func (r *Routes) servingWithout(prefix ndn.Name, p *Producer) destination {
	value, routed := r.table.Get(prefix)
	if !routed {
		return nil
	}
	return r.destinations[value].without(func(other *Producer) bool { return other.Node == p.Node && other.Face == p.Face })
}

func (r *Routes) serve(prefix ndn.Name, serving destination) error {
	var changes fib.Entries
	known, value := len(r.destinations), uint32(withdrawn)
	if len(serving) > 0 {
		slices.SortFunc(serving, func(a, b *Producer) int { return cmp.Or(a.Node-b.Node, cmp.Compare(a.Face, b.Face)) })
		value = r.number(serving)
	}
	changes.Add(prefix, value)
	return r.applyChosen(&changes, known)
}

// applyChosen applies changes that do not come from churn, and that churn must not undo.
func (r *Routes) applyChosen(changes *fib.Entries, known int) error {
	if r.churn != nil {
		r.churn.forget(changes)
	}
	return r.apply(changes, known)
}

// apply makes changes in every table. The destinations numbered known and up are new.
func (r *Routes) apply(changes *fib.Entries, known int) error {
	if err := r.route(known); err != nil {
		return err
	}
	prefixes := make([]ndn.Name, changes.Len())
	for i := range prefixes {
		prefixes[i], _ = changes.At(i)
	}
	r.recount(prefixes, -1)
	r.matches.forget()
	for _, table := range r.tables {
		if err := applyChanges(table, changes); err != nil {
			return err
		}
	}
	for prefix, value := range changes.All() {
		r.note(prefix, value)
	}
	r.recount(prefixes, +1)
	for _, limited := range r.limited {
		if err := limited.update(changes); err != nil {
			return err
		}
	}
	for i := range r.routers {
		if table := r.routers[i].table; table != nil {
			if err := table.follow(prefixes...); err != nil {
				return err
			}
		}
	}
	return nil
}

// recount takes what lies under a changed prefix out of the routers' counts, or puts it back. After many
// changes it is quicker to count afresh.
func (r *Routes) recount(changed []ndn.Name, sign int) {
	for i := range r.routers {
		switch n := &r.routers[i]; {
		case n.count == unknownCount:
		case len(changed) == 1 && n.table == nil:
			n.count += sign * n.countUnder(changed[0])
		default:
			n.count = unknownCount
		}
	}
}

func applyChanges(table fib.Table, changes *fib.Entries) error {
	for prefix, value := range changes.All() {
		if value == withdrawn {
			table.Delete(prefix)
		} else if err := table.Insert(prefix, value); err != nil {
			return err
		}
	}
	return nil
}

// changeShare treats the withdrawal order as a stack: a withdrawal takes prefixes that are still routed,
// and an announcement brings back those that left last.
func (r *Routes) changeShare(changes *fib.Entries, event *scenario.Event) {
	order := r.withdrawalOrder()
	count := int(math.Round(event.Share * float64(len(order))))
	var first int
	if event.Action == scenario.Withdraw {
		first = min(r.sharesTaken, len(order)-count)
		r.sharesTaken = first + count
	} else {
		first = max(r.sharesTaken-count, 0)
		r.sharesTaken = first
	}
	for _, i := range order[first : first+count] {
		prefix, value := r.listedAt(int(i))
		if event.Action == scenario.Withdraw {
			value = withdrawn
		}
		if r.producers[string(prefix)] == nil {
			changes.Add(prefix, value)
		}
	}
}

func (r *Routes) changePrefix(changes *fib.Entries, event *scenario.Event) {
	var serving destination
	if value, ok := r.table.Get(event.Prefix); ok {
		serving = r.destinations[value]
	}
	if event.Action == scenario.Withdraw {
		serving = serving.without(func(p *Producer) bool { return event.Nodes == nil || slices.Contains(event.Nodes, p.Node) })
	} else {
		serving = r.joined(serving, event)
	}
	if len(serving) == 0 {
		changes.Add(event.Prefix, withdrawn)
	} else {
		changes.Add(event.Prefix, r.number(serving))
	}
}

// joined returns serving with the announcing producers added, one for each node.
func (r *Routes) joined(serving destination, event *scenario.Event) destination {
	all := slices.Clone(serving)
	if event.Nodes == nil {
		all = append(all, r.Home(event.Prefix)...)
	}
	for _, node := range event.Nodes {
		all = append(all, r.producerAt(node, event.Prefix))
	}
	seen := map[int]bool{}
	return all.without(func(p *Producer) bool {
		repeated := seen[p.Node]
		seen[p.Node] = true
		return repeated
	})
}
