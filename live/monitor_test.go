package live

import (
	"strings"
	"testing"
	"time"
)

func TestASmallLagDoesNotHideALargeOne(t *testing.T) {
	var warnings []string
	m := &monitor{warn: func(message string) { warnings = append(warnings, message) }}
	var before reading
	for _, lagMs := range []int{3, 5, 29, 500, 600, 3} {
		now := before
		now.at, now.worstLag = before.at+time.Second, time.Duration(lagMs)*time.Millisecond
		now.deliveries, now.lateDeliveries = before.deliveries+10, before.lateDeliveries+1
		m.judge(before, now)
		before = now
	}
	if len(warnings) != 2 || !strings.Contains(warnings[0], "up to 3.0 ms") || !strings.Contains(warnings[1], "at 4 s the simulation was up to 500.0 ms") {
		t.Errorf("warnings %q", warnings)
	}
}
