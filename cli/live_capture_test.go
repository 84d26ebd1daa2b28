package cli

import (
	"bytes"
	"context"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/namefold/namefold/face/capture"
	"github.com/namefold/namefold/ndn"
)

func TestInterruptedReplayReportsTheCaptureSoFar(t *testing.T) {
	for _, writerStops := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			stdin, pipe := io.Pipe()
			defer pipe.Close()
			tcpdump := capture.NewWriter(pipe)
			send := func(name string) {
				interest := ndn.Interest{Name: ndn.MustParseURI(name), HasNonce: true}
				from, to := netip.MustParseAddrPort("192.0.2.1:50000"), netip.MustParseAddrPort("192.0.2.2:6363")
				if tcpdump.WriteFrame(time.Now(), from, to, interest.AppendTo(nil)) != nil || tcpdump.Flush() != nil {
					t.Error("the capture is not being read")
				}
			}
			ctx, interrupt := context.WithCancel(t.Context())
			go func() {
				send("/before")
				interrupt()
				time.Sleep(drainTime / 2)
				send("/still/buffered")
				if writerStops {
					pipe.Close()
				}
			}()
			var stdout, stderr bytes.Buffer
			status := newProcess(stdin, &stdout, &stderr).run(ctx, []string{"replay", "-", "--no-compare"})
			if status != exitDone || !strings.Contains(stdout.String(), "Interests: 2 ") || !strings.Contains(stderr.String(), "the capture so far") {
				t.Errorf("exit status %d\n%s%s", status, &stdout, &stderr)
			}
		})
	}
}
