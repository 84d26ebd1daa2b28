package sim

import (
	"cmp"
	"slices"
	"time"
)

// account counts the requests of one consumer or app.
type account struct {
	index       int // as in Request.Consumer
	group       int // -1 if it is in none
	start, stop time.Duration
	activeUntil func() time.Duration
	stats       consumerStats
}

// groupNumbers returns each group's index by its name.
func (s *simulation) groupNumbers() map[string]int {
	groups := map[string]int{"": -1}
	for i, name := range s.scenario.Groups() {
		groups[name] = i
	}
	return groups
}

// accounts returns those of the consumers, and of the apps that have made requests or are in a group.
func (s *simulation) accounts() (accounts []*account) {
	for _, c := range s.consumers {
		accounts = append(accounts, c.account)
	}
	for _, h := range s.apps {
		if h.account.group >= 0 || h.account.stats.Requests > 0 {
			accounts = append(accounts, h.account)
		}
	}
	return accounts
}

func (c *consumer) result() ConsumerResult {
	r := ConsumerResult{
		Node: c.node.Name(), Name: c.spec.Name, Outcomes: c.account.stats.Outcomes,
		MeanDelay: c.account.stats.meanDelay(), Goodput: c.sim.goodput(c.account),
	}
	if len(c.spec.Prefix) > 0 {
		r.Prefix = c.spec.Prefix.String()
	}
	if f := c.model.Download(); f != nil {
		active := max(max(c.model.ActiveUntil(), f.LastData)-c.spec.Start, 0).Seconds()
		r.Fetch = &FetchResult{
			Files: f.Files, Segments: f.Segments, Received: f.Received, Damaged: f.Damaged,
			Complete: f.Received == f.Segments && f.Damaged == 0, Done: ratio(float64(f.Received-f.Damaged), float64(f.Segments)),
			Bytes: f.Bytes, Seconds: max(f.LastData-c.spec.Start, 0).Seconds(),
			ActiveSeconds: active, Goodput: ratio(8*float64(f.Bytes), active),
		}
	}
	return r
}

// goodput returns the bits a second that some consumers received, over the time that any of them was active.
func (s *simulation) goodput(consumers ...*account) float64 {
	byStart := slices.Clone(consumers)
	slices.SortFunc(byStart, func(a, b *account) int { return cmp.Compare(a.start, b.start) })
	var bytes uint64
	var active time.Duration
	covered := s.scenario.Warmup // time up to here is in active already, or does not count
	for _, c := range byStart {
		bytes += c.stats.activeBytes
		from, until := max(c.start, covered), c.activeUntil()
		if until > from {
			active += until - from
			covered = until
		}
	}
	return ratio(8*float64(bytes), active.Seconds())
}

func (s *simulation) groupResults(consumers []ConsumerResult) []GroupResult {
	members := make([][]*account, len(s.stats.groups))
	for _, c := range s.accounts() {
		if c.group >= 0 {
			members[c.group] = append(members[c.group], c)
		}
	}
	var groups []GroupResult
	for i, name := range s.scenario.Groups() {
		t := &s.stats.groups[i]
		group := GroupResult{
			Name: name, Consumers: len(members[i]), Outcomes: t.Outcomes,
			MeanHops: t.meanHops(), Delay: t.delay(), Goodput: s.goodput(members[i]...),
		}
		sound, segments := 0, 0
		for _, c := range members[i] {
			if c.index >= len(consumers) {
				continue // an app
			}
			if f := consumers[c.index].Fetch; f != nil {
				sound += f.Received - f.Damaged
				segments += f.Segments
			}
		}
		if segments > 0 {
			done := float64(sound) / float64(segments)
			group.Done = &done
		}
		groups = append(groups, group)
	}
	return groups
}
