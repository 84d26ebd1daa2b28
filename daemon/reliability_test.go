package daemon

import (
	"regexp"
	"testing"

	"github.com/namefold/namefold/face"
)

func TestMetricsCountAcknowledgedFrames(t *testing.T) {
	far := start(t, func(c *Config) { c.Routes = []Route{{Prefix: "/a", Via: produce(t, "A")}} })
	near := start(t, func(c *Config) {
		c.Routes, c.Metrics, c.Faces.Reliability = []Route{{Prefix: "/a", Via: far.uri("udp").String()}}, "127.0.0.1:0", true
	})
	near.expect(map[string]string{"/a/1": "A", "/a/2": "A"})
	near.await("the Acks", func(s *State) bool { return s.Faces.Face(face.ID(256)).Info().Reliability.Acknowledged == 2 })
	metrics := get(t, regexp.MustCompile(`http://\S+`).FindString(near.log.String()))
	if !regexp.MustCompile(`(?m)^namefold_face_reliability_frames_total{event="acknowledged",face="256",.*} 2$`).MatchString(metrics) {
		t.Errorf("no count of two frames in:\n%s", metrics)
	}
}
