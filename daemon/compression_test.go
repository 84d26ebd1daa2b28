package daemon

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/linkcompress"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/ndn"
)

// pageText shrinks to a few bytes only against an earlier copy.
var pageText = func() string {
	text := make([]byte, 3000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(text)
	return string(text)
}()

func nameList(t *testing.T, seed uint64) string {
	var list strings.Builder
	for name := range synthetic.Stream(5000, seed) {
		fmt.Fprintln(&list, name)
	}
	return writeFile(t, "names.txt", list.String())
}

func compressing(via string, change func(*Config)) func(*Config) {
	return func(c *Config) {
		c.Routes = []Route{{Prefix: "/", Via: via}}
		c.Faces.CompressNames, c.Faces.Compact, c.Faces.MTU = true, true, 1400
		change(c)
	}
}

func unchanged(*Config) {}

func (d *testDaemon) fetchPages(from, to int) {
	d.t.Helper()
	c := d.dial("tcp")
	defer c.Close()
	for i := from; i < to; i++ {
		if got := c.ask(fmt.Sprint("/com/example/international/entertainment/restaurants/", i)); got != pageText {
			d.t.Fatalf("page %d is %.40q", i, got)
		}
	}
}

func (d *testDaemon) compression() (c face.CompressionCounters) {
	d.Do(func(s *State) { c = s.Faces.Compression() })
	return c
}

func TestTwoDaemonsCompress(t *testing.T) {
	for _, protocol := range []string{"udp", "tcp"} {
		far := start(t, compressing(produce(t, pageText), unchanged))
		near := start(t, compressing(far.uri(protocol).String(), unchanged))
		near.await("its face", func(s *State) bool { return s.Faces.Faces()[0].Info().IsUp })
		near.fetchPages(0, 50)
		if asked, answered := near.compression(), far.compression(); asked.Named != 49 || answered.Compacted != 50 || answered.SentBytes > answered.PlainBytes/8 {
			t.Errorf("over %s: got %+v and %+v", protocol, asked, answered)
		}
		registry, page := prometheus.NewRegistry(), httptest.NewRecorder()
		registry.MustRegister(collector{far.Daemon})
		promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/metrics", nil))
		for _, want := range []string{`namefold_compression_packets_total{form="compact"} 50`, `namefold_compression_faces{form="names"} 1`} {
			if !strings.Contains(page.Body.String(), want) {
				t.Errorf("no %s in:\n%s", want, page.Body)
			}
		}
	}
}

func TestPeersThatDoNotAgreeGetOrdinaryPackets(t *testing.T) {
	for name, change := range map[string]func(*Config){
		"another dictionary": func(c *Config) { c.Faces.Compact, c.Faces.Dictionary = false, nameList(t, 1) },
		"no compression":     func(c *Config) { c.Faces.Compact, c.Faces.CompressNames = false, false },
	} {
		far := start(t, compressing(produce(t, pageText), change))
		near := start(t, compressing(far.uri("udp").String(), unchanged))
		near.fetchPages(0, 10)
		for _, d := range []*testDaemon{near, far} {
			var drops face.Drops
			d.Do(func(s *State) { drops = s.Faces.Drops() })
			if c := d.compression(); c.Named+c.Compacted > 0 || drops != (face.Drops{}) {
				t.Errorf("%s: got %+v, drops %v", name, c, drops)
			}
		}
	}
}

func TestCompressionSurvivesRestarts(t *testing.T) {
	producer := produce(t, pageText)
	for _, protocol := range []string{"udp", "tcp"} {
		far := start(t, compressing(producer, unchanged))
		address := far.uri(protocol).String()
		near := start(t, compressing(address, unchanged))
		isUp := func(s *State) bool { return s.Faces.Faces()[0].Info().IsUp }
		for round, dictionary := range []string{"", nameList(t, 1)} {
			near.await("its face", isUp)
			near.fetchPages(100*round, 100*round+5)
			far.Close()
			if protocol == "tcp" {
				near.await("the connection's end", func(s *State) bool { return !isUp(s) })
			}
			far = start(t, compressing(producer, func(c *Config) { c.Listen, c.Faces.Dictionary = []string{address}, dictionary }))
			near.await("its face", isUp)
			near.fetchPages(100*round+5, 100*round+25)
			if c := far.compression(); c.Compacted < 19 {
				t.Errorf("over %s, after restart %d: %+v", protocol, round, c)
			}
		}
	}
}

// An idle packet would end an ndn-cxx application.
func TestApplicationsGetNoOffer(t *testing.T) {
	d := start(t, compressing(produce(t, "hello"), unchanged))
	for _, protocol := range []string{"udp", "tcp"} {
		c := d.dial(protocol)
		if reply := c.exchange(ndn.LpPacket{Fragment: interestFor("/" + protocol)}); describe(t, reply) != "hello" || reply.Extensions != nil {
			t.Errorf("over %s: got %+v", protocol, reply)
		}
		check(t, c.SetDeadline(time.Now().Add(20*time.Millisecond)))
		if n, err := c.Read(c.buffer); err == nil {
			t.Errorf("over %s: then came %x", protocol, c.buffer[:n])
		}
		c.Close()
	}
}

func TestLinkDictionaryFiles(t *testing.T) {
	read := func(path string) (uint64, error) {
		d, err := (&Config{Faces: FaceConfig{CompressNames: true, Dictionary: path}}).linkDictionary(t.Context(), slog.New(slog.DiscardHandler))
		if err != nil {
			return 0, err
		}
		return d.ID(), nil
	}
	trained, err := linkcompress.TrainDictionary(synthetic.Names(5000, 1).All())
	check(t, err)
	stored, _ := trained.MarshalBinary()
	for _, path := range []string{nameList(t, 1), writeFile(t, "d.dict", string(stored))} {
		if id, err := read(path); id != trained.ID() || id == linkcompress.BuiltinDictionary().ID() {
			t.Errorf("%s gives %x, %v; want %x", path, id, err, trained.ID())
		}
	}
	for name, text := range map[string]string{"cut.dict": string(stored[:100]), "empty.txt": "# nothing\n", "bad.txt": "/a/%zz=\n"} {
		if _, err := read(writeFile(t, name, text)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s gives %v", name, err)
		}
	}
	if _, err := (&Config{Faces: FaceConfig{Dictionary: "unused"}}).linkDictionary(t.Context(), nil); err == nil {
		t.Error("a dictionary without compress_names was taken")
	}
}
