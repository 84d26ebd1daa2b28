package sim

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// producer answers Interests at once, with Data signed by DigestSha256.
type producer struct {
	node  *node
	face  fib.FaceID
	spec  *scenario.Producer
	files *fileSet // nil: any name is answered with made-up content
}

func (s *simulation) addProducer(node int, spec *scenario.Producer, files *fileSet) *producer {
	p := &producer{node: &s.nodes[node], spec: spec, files: files}
	p.face = p.node.addFace(face{app: p})
	return p
}

func (p *producer) describe() string { return "producer" }

func (p *producer) deliver(interest *packet) {
	if interest.kind() != Interest {
		return
	}
	s := p.node.sim
	data := ndn.Data{Name: interest.name(), Freshness: p.spec.Freshness}
	if !s.routes.hasContent(p, data.Name) {
		s.explainer.lost(p.node, nil, *interest, wrongOrigin)
		return
	}
	if p.files == nil {
		data.Content = s.inputs.noise(data.Name, p.spec.Payload)
	} else if !p.files.segment(&data, p.spec) {
		s.explainer.lost(p.node, nil, *interest, noSuchFile)
		return
	}
	size := data.Size()
	if excess := size - ndn.MaxPacketSize; excess > 0 && excess <= len(data.Content) {
		// Only a very long name from a list gets here; scenarios and files are checked beforehand.
		data.Content = data.Content[:len(data.Content)-excess]
	}
	p.node.inject(p.face, data.AppendTo(make([]byte, 0, size)), interest.period)
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// noise returns content that depends on the name alone and does not compress, so that made-up traffic
// flatters no link. It is valid until the next call.
func (in *inputs) noise(name ndn.Name, size int) []byte {
	if in.content == nil {
		in.content = make([]byte, ndn.MaxPacketSize+8)
	}
	state := scramble(uint64(crc32.Checksum(name, castagnoli)))
	for rest := in.content[:(size+7)&^7]; len(rest) >= 8; rest = rest[8:] {
		state += 0x9e3779b97f4a7c15
		binary.LittleEndian.PutUint64(rest, (state^state>>29)*0xbf58476d1ce4e5b9)
	}
	return in.content[:size]
}
