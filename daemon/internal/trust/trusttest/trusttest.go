// Package trusttest makes certificates and signed commands for tests.
package trusttest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"slices"
	"time"

	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// Key is a private key with its NDN name, IDENTITY/KEY/ID.
type Key struct {
	crypto.Signer
	Name ndn.Name
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Certificate returns a certificate in base64, valid from 2020 to the given time.
func (k Key) Certificate(notAfter time.Time) []byte {
	validity := protocol.Record{}.Text(254, "20200101T000000").Text(255, notAfter.UTC().Format("20060102T150405"))
	data := ndn.Data{
		Name:        k.Name.Clone().Append(ndn.TypeGeneric, []byte("self")).AppendNumber(ndn.TypeVersion, 1),
		ContentType: 2, Content: must(x509.MarshalPKIXPublicKey(k.Public())),
		SignatureInfo: protocol.Record(new(ndn.SignatureInfo).AppendTo(nil)).Bytes(253, validity),
	}
	return base64.StdEncoding.AppendEncode(nil, data.AppendTo(nil))
}

// Sign returns an Interest for a name, signed at this time.
func (k Key) Sign(name ndn.Name, at time.Time) []byte {
	info := ndn.SignatureInfo{Type: ndn.SignatureRSA, KeyName: k.Name, UnixMilli: uint64(at.UnixMilli())}
	switch k.Signer.(type) {
	case *ecdsa.PrivateKey:
		info.Type = ndn.SignatureECDSA
	case ed25519.PrivateKey:
		info.Type = ndn.SignatureEd25519
	}
	interest := ndn.Interest{Name: name, SignatureInfo: info.AppendTo(nil)}
	// The signature covers the name's components, ApplicationParameters and InterestSignatureInfo.
	message, hash := slices.Concat([]byte(name), protocol.Record{}.Bytes(36, nil).Bytes(44, interest.SignatureInfo)), crypto.Hash(0)
	if info.Type != ndn.SignatureEd25519 {
		digest := sha256.Sum256(message)
		message, hash = digest[:], crypto.SHA256
	}
	interest.SignatureValue = must(k.Signer.Sign(rand.Reader, message, hash))
	return interest.AppendTo(nil)
}
