package client

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// Form is how a command is signed.
type Form uint8

// The forms. Signatures are DigestSha256.
const (
	Signed       Form = iota // as in packet format v0.3
	SignedInName             // the older form: time, nonce and signature are name components
	Unsigned
)

// Command sends a command such as "rib/register" and returns the response.
func (c *Client) Command(topic string, parameters protocol.Record, form Form) (protocol.Response, error) {
	const signatureInfo, signatureValue = 22, 23
	interest := ndn.Interest{Name: Name(topic).Append(ndn.TypeGeneric, parameters.Wrap(protocol.ControlParameters)), MustBeFresh: true}
	c.signedAt = max(c.signedAt+1, uint64(time.Now().UnixMilli())) // NFD takes an equal time for a replay
	now, nonce := c.signedAt, binary.BigEndian.AppendUint64(nil, rand.Uint64())
	switch form {
	case Signed:
		interest.SignatureInfo = (&ndn.SignatureInfo{Nonce: nonce, UnixMilli: now}).AppendTo(nil)
	case SignedInName:
		info := protocol.Record(new(ndn.SignatureInfo).AppendTo(nil)).Wrap(signatureInfo)
		name := interest.Name.AppendNumber(ndn.TypeGeneric, now).Append(ndn.TypeGeneric, nonce).Append(ndn.TypeGeneric, info)
		digest := sha256.Sum256(name)
		interest.Name = name.Append(ndn.TypeGeneric, protocol.Record(digest[:]).Wrap(signatureValue))
	}
	data, err := c.Express(interest)
	if err != nil {
		return protocol.Response{}, err
	}
	return protocol.ParseResponse(data.Content)
}

// Name returns the name of a command or dataset such as "faces/list".
func Name(topic string) ndn.Name { return ndn.MustParseURI(protocol.Prefix.String() + "/" + topic) }
