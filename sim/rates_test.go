package sim_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// oneLink is a random link, a consumer with no rate yet, and the requests a second that fill the link.
type oneLink struct {
	text                  string
	bandwidth, saturation float64
}

func randomLink(random *rand.Rand) oneLink {
	const headers = 57 // of a Data packet, within a byte or two
	payload, saturation := 500+random.IntN(3000), 100+200*random.Float64()
	bandwidth := float64(int(saturation) * 8 * (payload + headers))
	return oneLink{fmt.Sprintf(`
seed: %d
duration: 4s
warmup: %dms
topology: {nodes: [a, b], links: [{from: a, to: b, bandwidth: %.0fbps, delay: %dms, queue: %d}]}
producers: [{node: b, prefix: /p, payload: %d}]
consumers: [{node: a, prefix: /p, rate: 1, lifetime: %ds}]
`, random.Uint32(), 1000*random.IntN(3), bandwidth, 1+random.IntN(20), 5<<random.IntN(8), payload, 1<<random.IntN(7)), bandwidth, float64(int(saturation))}
}

func TestMoreLoadNeverLowersUtilization(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 6 {
		link := randomLink(random)
		for _, arrivals := range []string{"constant", "poisson"} {
			var before [2]float64
			for _, load := range []float64{0.2, 0.5, 0.9, 1.5, 3, 6} {
				r := run(t, link.text, "consumers.0.rate", fmt.Sprint(load*link.saturation), "consumers.0.arrivals", arrivals)
				what := fmt.Sprintf("at a %s load of %g on%s", arrivals, load, link.text)
				for direction, l := range r.Links {
					if l.Utilization < before[direction]-0.001 || l.Utilization > 1 {
						t.Errorf("utilization went from %g to %g %s", before[direction], l.Utilization, what)
					}
					before[direction] = l.Utilization
				}
				if arrivals == "constant" {
					near(t, "utilization "+what, r.Links[1].Utilization, min(load, 1), 0.015)
				}
				if r.Traffic.Goodput > link.bandwidth {
					t.Errorf("a goodput of %g %s", r.Traffic.Goodput, what)
				}
			}
		}
	}
}

// The link works for the first part of the counted time. How long the requests after that wait changes no rate.
func TestATailOfTimeoutsDilutesNoRate(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for range 10 {
		link, failure := randomLink(random), 2.2+1.6*random.Float64()
		text := link.text + fmt.Sprintf("events: [{at: %.3fs, link_down: all}]", failure)
		rate := fmt.Sprint(link.saturation / 2)
		sc := load(t, text)
		working := (failure - sc.Warmup.Seconds()) / (4 - sc.Warmup.Seconds())
		short := run(t, text, "consumers.0.rate", rate, "consumers.0.lifetime", "1s")
		long := run(t, text, "consumers.0.rate", rate, "consumers.0.lifetime", "60s", "consumers.0.retries", "2")
		near(t, "the longer run's end", long.Seconds, 184, 0.1)
		near(t, "utilization of"+text, long.Links[1].Utilization, working/2, 0.015)
		near(t, "the share satisfied of"+text, satisfiedShare(long), working, 0.04)
		equal(t, "utilization", long.Links[1].Utilization, short.Links[1].Utilization)
		equal(t, "goodput", long.Traffic.Goodput, short.Traffic.Goodput)
		equal(t, "delay", long.Traffic.Delay, short.Traffic.Delay)
	}
}
