package cli

import (
	"os"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyASecondSignalThatIsNoEchoCutsTheStopShort(t *testing.T) {
	const stopTime = 5 * time.Second
	for second, want := range map[time.Duration]time.Duration{time.Millisecond: stopTime, time.Second: time.Second} {
		synctest.Test(t, func(t *testing.T) {
			signals, start := make(chan os.Signal, 1), time.Now()
			time.AfterFunc(second, func() { signals <- os.Interrupt })
			if awaitImpatience(signals, stopTime); time.Since(start) != want {
				t.Errorf("with a second signal at %v, waited %v of virtual time, want %v", second, time.Since(start), want)
			}
		})
	}
}
