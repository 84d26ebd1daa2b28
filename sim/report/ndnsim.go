package report

import (
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/internal/csvfile"
	"github.com/namefold/namefold/sim/scenario"
)

const (
	// firstFaceID keeps clear of the ids that NFD reserves.
	firstFaceID = 257
	// smoothing is the weight that ndnSIM's L3RateTracer gives to the newest interval.
	smoothing = 0.8
)

// traceNames gives node names that R's read.table takes as one field each.
func traceNames(sc *scenario.Scenario) []string {
	names := make([]string, len(sc.Nodes))
	for i, node := range sc.Nodes {
		names[i] = csvfile.Inert(node.Name)
		if strings.ContainsAny(names[i], `#'"\`) || strings.ContainsFunc(names[i], unicode.IsSpace) {
			names[i] = `"` + strings.NewReplacer(`"`, "'", `\`, "/").Replace(names[i]) + `"`
		}
	}
	return names
}

// rateTrace writes the columns of ndnSIM's L3RateTracer.
type rateTrace struct {
	out    io.Writer
	period time.Duration
	names  []string
	nodes  []nodeRates
	err    error
}

type nodeRates struct {
	faces               [][len(rateTypes)][2]rate // by face, kind of packet, then in and out
	satisfied, timedOut rate
}

// rate is a moving average, per second.
type rate struct{ packets, kilobytes float64 }

var rateTypes = [...]struct {
	kind sim.PacketKind
	name string
}{{sim.Interest, "Interests"}, {sim.Data, "Data"}, {sim.Nack, "Nacks"}}

func newRateTrace(sc *scenario.Scenario, dir *folder, period time.Duration) *rateTrace {
	t := &rateTrace{out: dir.create("rate-trace.txt"), period: period, names: traceNames(sc), nodes: make([]nodeRates, len(sc.Nodes))}
	fmt.Fprintln(t.out, "Time\tNode\tFaceId\tFaceDescr\tType\tPackets\tKilobytes\tPacketRaw\tKilobytesRaw")
	return t
}

func (t *rateTrace) add(before, after *sim.Sample) error {
	// ndnSIM prints whole periods only, so the run's last moments count towards the next one.
	at := after.Time + (t.period-after.Time%t.period)%t.period
	for i := range after.Nodes {
		b, a, rates := &before.Nodes[i], &after.Nodes[i], &t.nodes[i]
		node := fmt.Sprintf("%.12g\t%s\t", at.Seconds(), t.names[i])
		for id, face := range a.Faces {
			var earlier sim.FaceSample
			if id < len(b.Faces) {
				earlier = b.Faces[id]
			}
			if id == len(rates.faces) {
				rates.faces = append(rates.faces, [len(rateTypes)][2]rate{})
			}
			if face.In != (sim.FaceTraffic{}) || face.Out != (sim.FaceTraffic{}) { // ndnSIM learns of a face by its first packet
				t.face(fmt.Sprintf("%s%d\t%s\t", node, firstFaceID+id, faceURI(face)), &rates.faces[id], earlier, face)
			}
		}
		if a.Satisfied+a.Unsatisfied > 0 {
			t.row(node, "-1\tall\tSatisfiedInterests", &rates.satisfied, a.Satisfied-b.Satisfied, 0)
			t.row(node, "-1\tall\tTimedOutInterests", &rates.timedOut, a.Unsatisfied-b.Unsatisfied, 0)
		}
	}
	return t.err
}

func (t *rateTrace) face(start string, rates *[len(rateTypes)][2]rate, b, a sim.FaceSample) {
	for i, packet := range rateTypes {
		k := packet.kind
		t.row(start, "In"+packet.name, &rates[i][0], a.In[k].Packets-b.In[k].Packets, a.In[k].Bytes-b.In[k].Bytes)
		t.row(start, "Out"+packet.name, &rates[i][1], a.Out[k].Packets-b.Out[k].Packets, a.Out[k].Bytes-b.Out[k].Bytes)
	}
}

func (t *rateTrace) row(start, kind string, average *rate, packets, bytes uint64) {
	kilobytes, seconds := float64(bytes)/1024, t.period.Seconds()
	average.packets = smoothing*float64(packets)/seconds + (1-smoothing)*average.packets
	average.kilobytes = smoothing*kilobytes/seconds + (1-smoothing)*average.kilobytes
	if t.err == nil {
		_, t.err = fmt.Fprintf(t.out, "%s%s\t%.6g\t%.6g\t%d\t%.6g\n", start, kind, average.packets, average.kilobytes, packets, kilobytes)
	}
}

// faceURI keeps ndnSIM's schemes, on which scripts select faces. The neighbour stands in for a MAC address.
func faceURI(face sim.FaceSample) string {
	if face.Link < 0 {
		return "appFace://"
	}
	return "netdev://[" + url.QueryEscape(face.Peer) + "]"
}

// appDelayTrace writes the columns of ndnSIM's AppDelayTracer.
func appDelayTrace(sc *scenario.Scenario, dir *folder) func(*sim.Request) error {
	out, names := dir.create("app-delays-trace.txt"), traceNames(sc)
	fmt.Fprintln(out, "Time\tNode\tAppId\tSeqNo\tType\tDelayS\tDelayUS\tRetxCount\tHopCount")
	appIDs, apps := make([]int, len(sc.Consumers)), make([]int, len(sc.Nodes))
	for i, consumer := range sc.Consumers {
		appIDs[i] = apps[consumer.Node]
		apps[consumer.Node]++
	}
	for _, a := range sc.Apps {
		appIDs = append(appIDs, apps[a.Node])
		apps[a.Node]++
	}
	row := func(r *sim.Request, kind string, delay time.Duration, attempts int) error {
		_, err := fmt.Fprintf(out, "%.12g\t%s\t%d\t%d\t%s\t%.12g\t%.12g\t%d\t%d\n", r.Ended.Seconds(), names[r.Node], appIDs[r.Consumer],
			sequenceNumber(r), kind, delay.Seconds(), float64(delay)/float64(time.Microsecond), attempts, r.Hops)
		return err
	}
	return func(r *sim.Request) error {
		if r.Outcome != sim.Satisfied {
			return nil
		}
		if err := row(r, "LastDelay", r.Ended-r.LastSent, 1); err != nil {
			return err
		}
		return row(r, "FullDelay", r.Ended-r.FirstSent, r.Attempts)
	}
}

// sequenceNumber is the one that ends the name, as in ndnSIM, where under Zipf's law it is the object's rank.
// Other names give the request's own number.
func sequenceNumber(r *sim.Request) uint64 {
	var last ndn.Component
	for component := range r.Name.Components() {
		last = component
	}
	if last != nil && last.Type() == ndn.TypeSequenceNumber {
		if number, ok := last.Number(); ok {
			return number
		}
	}
	return r.Number
}
