package sim

import (
	"cmp"
	"slices"
	"time"
)

func (c *consumer) result() ConsumerResult {
	r := ConsumerResult{
		Node: c.node.name(), Name: c.spec.Name, Outcomes: c.stats.Outcomes,
		MeanDelay: ratio(c.stats.delay, float64(c.stats.Satisfied)*1e6), Goodput: c.sim.goodput(c),
	}
	if len(c.spec.Prefix) > 0 {
		r.Prefix = c.spec.Prefix.String()
	}
	if f := c.fetch; f != nil {
		active := max(max(c.activeUntil(), f.lastData)-c.spec.Start, 0).Seconds()
		r.Fetch = &FetchResult{
			Files: max(len(f.files), 1), Segments: f.total, Received: f.received, Damaged: f.damaged,
			Complete: f.received == f.total && f.damaged == 0, Done: ratio(float64(f.received-f.damaged), float64(f.total)),
			Bytes: f.bytes, Seconds: max(f.lastData-c.spec.Start, 0).Seconds(),
			ActiveSeconds: active, Goodput: ratio(8*float64(f.bytes), active),
		}
	}
	return r
}

// activeUntil returns the consumer's stop, or the time before it at which it ran out of work or the run was interrupted.
func (c *consumer) activeUntil() time.Duration {
	if c.finished && c.exhausted {
		return min(c.finishedAt, c.spec.Stop)
	}
	return min(c.sim.Now(), c.spec.Stop)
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
		from, until := max(c.spec.Start, covered), c.activeUntil()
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
