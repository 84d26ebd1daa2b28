package sim

import (
	"cmp"
	"slices"
	"time"
)

func (c *consumer) result() ConsumerResult {
	r := ConsumerResult{
		Node: c.node.Name(), Name: c.spec.Name, Outcomes: c.stats.Outcomes,
		MeanDelay: ratio(c.stats.delay, float64(c.stats.Satisfied)*1e6), Goodput: c.sim.goodput(c),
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
func (s *simulation) goodput(consumers ...*consumer) float64 {
	byStart := slices.Clone(consumers)
	slices.SortFunc(byStart, func(a, b *consumer) int { return cmp.Compare(a.spec.Start, b.spec.Start) })
	var bytes uint64
	var active time.Duration
	covered := s.scenario.Warmup // time up to here is in active already, or does not count
	for _, c := range byStart {
		bytes += c.stats.activeBytes
		from, until := max(c.spec.Start, covered), c.model.ActiveUntil()
		if until > from {
			active += until - from
			covered = until
		}
	}
	return ratio(8*float64(bytes), active.Seconds())
}

func (s *simulation) groupResults(consumers []ConsumerResult) []GroupResult {
	members := make([][]*consumer, len(s.stats.groups))
	for _, c := range s.consumers {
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
