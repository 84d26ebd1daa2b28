package apps

import (
	"cmp"
	"math"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// Demand calls add with the names or prefixes that consumers will ask for, and the number of requests to
// expect for each. A name is valid during the call only. byRank is as in ConsumerConfig.
func (s *Shared) Demand(consumers []scenario.Consumer, listed *fib.Entries, byRank func() []int32, add func(name ndn.Name, requests float64)) error {
	// Consumers that draw from the listed prefixes by one law are taken together.
	var laws []scenario.Zipf
	requestsByLaw := map[scenario.Zipf]float64{}
	for i := range consumers {
		spec := &consumers[i]
		switch {
		case spec.Trace != "" && spec.Replay != nil && spec.Replay.Spread != "" && i > 0 && consumers[i-1].Replay == spec.Replay:
			// A trace that is spread counts once.
		case spec.Trace != "":
			if err := s.traceDemand(spec, add); err != nil {
				return spec.Position.Errorf("%w", err)
			}
		case spec.Fetch != nil:
			add(spec.Prefix, max(float64(spec.Fetch.Bytes)/scenario.DefaultPayload, 1))
		case !spec.UsesRoutes:
			add(spec.Prefix, expectedRequests(spec))
		default:
			law := scenario.Zipf{Objects: listed.Len()} // uniform
			if spec.Zipf != nil {
				law = lawOf(spec, listed)
			}
			if _, known := requestsByLaw[law]; !known {
				laws = append(laws, law)
			}
			requestsByLaw[law] += expectedRequests(spec)
		}
	}
	if laws == nil || listed.Len() == 0 {
		return nil
	}
	requests := make([]float64, listed.Len()) // by rank
	for _, law := range laws {
		weight, sum := func(rank int) float64 { return math.Pow(float64(rank+1)+law.Q, -law.S) }, 0.0
		for rank := range law.Objects {
			sum += weight(rank)
		}
		for rank := range law.Objects {
			requests[rank%len(requests)] += requestsByLaw[law] * weight(rank) / sum
		}
	}
	for rank, i := range byRank() {
		if prefix, _ := listed.At(int(i)); requests[rank] > 0 {
			add(prefix, requests[rank])
		}
	}
	return nil
}

// expectedRequests is how many requests a consumer makes at its rate, or by its count. With neither, it is infinite.
func expectedRequests(spec *scenario.Consumer) float64 {
	requests := math.Inf(1)
	if spec.Rate > 0 {
		requests = spec.Rate * max(spec.Stop-spec.Start, 0).Seconds()
	}
	if spec.Count > 0 {
		requests = min(requests, float64(spec.Count))
	}
	return requests
}

// maxForeseenSizes is how many segments' sizes Demand leaves for producers, who may be asked before the run.
const maxForeseenSizes = 1_000_000

func (s *Shared) traceDemand(spec *scenario.Consumer, add func(ndn.Name, float64)) error {
	trace, err := s.readTrace(spec)
	if err != nil {
		return err
	}
	replay, cursor := replayOf(spec), trace.Cursor()
	var name, segment ndn.Name
	for range int(min(float64(trace.Requests), math.Ceil(expectedRequests(spec)))) {
		request := cursor.Next()
		if request == nil || spec.Rate == 0 && float64(request.Time)/cmp.Or(replay.Speed, 1) >= float64(spec.Stop-spec.Start) {
			break
		}
		name = append(append(name[:0], spec.Prefix...), request.Name...)
		if !replay.LoggedSizes {
			add(name, 1)
			continue
		}
		parts := segmentsOf(name, request.Size)
		for number := range parts.count() {
			segment = append(segment[:0], name...).AppendNumber(ndn.TypeSegment, uint64(number))
			if _, known := s.sizes[string(segment)]; !known && len(s.sizes) < maxForeseenSizes {
				s.sizes.hold(string(segment), parts.size(number))
			}
			add(segment, 1)
		}
		if s.Context.Err() != nil {
			return s.Context.Err()
		}
	}
	return cursor.Err()
}
