package main

import (
	"math"
	"testing"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

func usersSatisfied(t *testing.T, overrides ...scenario.Override) float64 {
	sc, err := scenario.Load("scenario.yaml", scenario.Options{Overrides: overrides})
	if err != nil {
		t.Fatal(err)
	}
	result, err := sim.Run(t.Context(), sc, sim.Options{Extensions: extensions})
	if err != nil {
		t.Fatal(err)
	}
	users := result.Groups[0]
	return float64(users.Satisfied) / float64(users.Requests)
}

// The gateway's PIT is a loss system, so Erlang's B formula gives the share of Interests that find it full.
func erlangB(entries int, load float64) float64 {
	blocked := 1.0
	for n := 1; n <= entries; n++ {
		blocked = load * blocked / (float64(n) + load*blocked)
	}
	return blocked
}

func TestTheDefenceKeepsThePITFreeForUsers(t *testing.T) {
	const entries, attackLoad, userLoad = 200, 2000 * 1.0, 200 * 0.02 // Interests a second, times seconds pending
	for _, c := range []struct {
		key, value string
		accepted   float64
	}{
		{"strategies.0.strategy", "best-route", 1},
		{"strategies.0.strategy.floor", "20%", 0.2},
		{"strategies.0.strategy.floor", "2%", 0.02},
	} {
		got := usersSatisfied(t, scenario.Override{Key: c.key, Value: c.value})
		if want := 1 - erlangB(entries, c.accepted*attackLoad+userLoad); math.Abs(got-want) > 0.03 {
			t.Errorf("with %s, %.3f of the users' requests were satisfied, want %.3f", c.value, got, want)
		}
	}
}
