package apps

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/splitmix"
	"github.com/namefold/namefold/sim/scenario"
)

// ProducerConfig describes a producer.
type ProducerConfig struct {
	Spec  *scenario.Producer
	Files *Files // nil: any name is answered with made-up content
	// Has, if set, limits the names that are answered.
	Has func(name ndn.Name) bool
	// Unanswered, if set, is told of each Interest for which there is no content.
	Unanswered func(interest *app.Packet, reason string)
	// Served, if set, is told of every Interest, with the bytes of content that answered it.
	Served func(bytes int)
}

// The reasons that a producer leaves an Interest unanswered.
const (
	NoSuchFile  = "no_such_file"
	WrongOrigin = "wrong_origin"
	Silent      = "silent_producer"
)

// Producer answers Interests at once, with Data signed by DigestSha256.
type Producer struct {
	ProducerConfig
	shared *Shared
	host   app.Host
}

// NewProducer returns a producer. Its routes are left to the caller.
func (s *Shared) NewProducer(config ProducerConfig) *Producer {
	return &Producer{ProducerConfig: config, shared: s}
}

// Start implements app.App.
func (p *Producer) Start(host app.Host) error {
	p.host = host
	return nil
}

// OnInterest implements app.App.
func (p *Producer) OnInterest(interest *app.Packet) {
	if p.Spec.Silent {
		p.leave(interest, Silent)
		return
	}
	if p.Has != nil && !p.Has(interest.Name) {
		p.leave(interest, WrongOrigin)
		return
	}
	data := ndn.Data{Name: interest.Name, Freshness: p.Spec.Freshness}
	if p.Files == nil {
		data.Content = p.shared.noise(data.Name, p.shared.payload(data.Name, p.Spec.Payload))
	} else if !p.Files.segment(&data, p.Spec) {
		p.leave(interest, NoSuchFile)
		return
	}
	size := data.Size()
	if excess := size - ndn.MaxPacketSize; excess > 0 && excess <= len(data.Content) {
		// Only a very long name from a list gets here; scenarios and files are checked beforehand.
		data.Content = data.Content[:len(data.Content)-excess]
	}
	if p.Served != nil {
		p.Served(len(data.Content))
	}
	p.host.Send(app.Outgoing{Wire: data.AppendTo(make([]byte, 0, size))})
}

func (p *Producer) leave(interest *app.Packet, reason string) {
	if p.Served != nil {
		p.Served(0)
	}
	if p.Unanswered != nil {
		p.Unanswered(interest, reason)
	}
}

// OnData implements app.App.
func (p *Producer) OnData(*app.Packet) {}

// OnNack implements app.App.
func (p *Producer) OnNack(*app.Packet) {}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// noise returns content that depends on the name alone and does not compress, so that made-up traffic
// flatters no link. It is valid until the next call.
func (s *Shared) noise(name ndn.Name, size int) []byte {
	if s.content == nil {
		s.content = new([ndn.MaxPacketSize + 8]byte)
	}
	state := splitmix.Scramble(uint64(crc32.Checksum(name, castagnoli)))
	content := s.content
	for at := 0; at < size; at += 8 {
		state += 0x9e3779b97f4a7c15
		binary.LittleEndian.PutUint64(content[at:at+8:at+8], (state^state>>29)*0xbf58476d1ce4e5b9)
	}
	return content[:size]
}
