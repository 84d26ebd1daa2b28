package trust

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"errors"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon/internal/trust/trusttest"
	"github.com/namefold/namefold/ndn"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var (
	start   = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	keyName = ndn.MustParseURI("/site/KEY/1")
	command = ndn.MustParseURI("/localhop/nfd/rib/register/mine")
	edKey   = trusttest.Key{Signer: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), Name: keyName}
)

func TestEachCommandIsAcceptedOnce(t *testing.T) {
	impostor := trusttest.Key{Signer: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), Name: keyName}
	for _, signer := range []crypto.Signer{edKey.Signer, must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), must(rsa.GenerateKey(rand.Reader, 2048))} {
		key := trusttest.Key{Signer: signer, Name: keyName}
		v := NewVerifier([]Certificate{must(ParseCertificate(key.Certificate(start.Add(time.Hour))))}, start)
		at := func(seconds int) time.Time { return start.Add(time.Duration(seconds) * time.Second) }
		good := key.Sign(command, at(10))
		for _, c := range []struct {
			what string
			wire []byte
			now  time.Time
			want error
		}{
			{"from before the start", key.Sign(command, at(-1)), at(10), ErrReplay},
			{"another key of the name", impostor.Sign(command, at(50)), at(10), ErrUntrusted},
			{"altered", bytes.Replace(good, []byte("mine"), []byte("ours"), 1), at(10), ErrUntrusted},
			{"a digest", (&ndn.Interest{Name: command, SignatureInfo: (&ndn.SignatureInfo{KeyName: keyName, UnixMilli: uint64(at(50).UnixMilli())}).AppendTo(nil)}).AppendTo(nil), at(10), ErrUntrusted},
			{"unsigned", (&ndn.Interest{Name: command}).AppendTo(nil), at(10), ErrUnsigned},
			{"good, though forgeries had later times", good, at(10), nil},
			{"replayed", good, at(11), ErrReplay},
			{"overtaken", key.Sign(command, at(9)), at(11), ErrReplay},
			{"from the future", key.Sign(command, at(72)), at(11), ErrSkew},
			{"held back", key.Sign(command, at(20)), at(81), ErrSkew},
			{"the next", key.Sign(command, at(80)), at(81), nil},
			{"after the certificate ends", key.Sign(command, at(3601)), at(3601), ErrUntrusted},
		} {
			var interest ndn.Interest
			if err := interest.Parse(c.wire); err != nil {
				t.Fatal(err)
			}
			if _, err := v.Verify(&interest, c.now); !errors.Is(err, c.want) {
				t.Errorf("%T, %s: got %v, want %v", signer, c.what, err, c.want)
			}
		}
	}
}

// FuzzCertificate checks that a certificate reads the same bare and in base64.
func FuzzCertificate(f *testing.F) {
	f.Add(must(base64.StdEncoding.DecodeString(string(edKey.Certificate(start)))))
	f.Fuzz(func(t *testing.T, wire []byte) {
		bare, bareErr := ParseCertificate(wire)
		coded, codedErr := ParseCertificate(base64.StdEncoding.AppendEncode(nil, wire))
		if bytes.HasPrefix(wire, []byte{ndn.TypeData}) && ((bareErr == nil) != (codedErr == nil) || !bare.KeyName.Equal(coded.KeyName)) {
			t.Errorf("bare: %s, %v; in base64: %s, %v", bare.KeyName, bareErr, coded.KeyName, codedErr)
		}
	})
}

// FuzzVerify checks that only the signed name is ever accepted.
func FuzzVerify(f *testing.F) {
	certificates := []Certificate{must(ParseCertificate(edKey.Certificate(start.Add(time.Hour))))}
	f.Add(edKey.Sign(command, start))
	f.Fuzz(func(t *testing.T, wire []byte) {
		var interest ndn.Interest
		if interest.ParseInTransit(wire) != nil {
			return
		}
		if _, err := NewVerifier(certificates, start).Verify(&interest, start); err == nil && !interest.Name.Prefix(-1).Equal(command) {
			t.Errorf("%s is accepted", interest.Name)
		}
	})
}
