package sim

import (
	"testing"

	"github.com/namefold/namefold/forwarder"
)

func TestEveryDropHasAMeaning(t *testing.T) {
	for reason := range forwarder.NumDropReasons {
		// Simulated faces are never removed or marked as down.
		if dropMeanings[reason.String()] == "" && reason != forwarder.DropUnknownFace {
			t.Errorf("%s has none", reason)
		}
	}
}
