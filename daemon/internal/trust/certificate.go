// Package trust verifies signed commands against a fixed list of NDN certificates.
package trust

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

const (
	maxFileBytes = 64 << 10
	minRSABits   = 2048
	contentKey   = 2
)

// Certificate is a public key that may sign commands.
type Certificate struct {
	KeyName             ndn.Name
	NotBefore, NotAfter time.Time
	key                 crypto.PublicKey
}

// ReadCertificate reads a file that holds one certificate, bare or in base64.
func ReadCertificate(path string) (Certificate, error) {
	file, err := os.Open(path)
	if err != nil {
		return Certificate{}, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxFileBytes))
	if err != nil {
		return Certificate{}, err
	}
	c, err := ParseCertificate(content)
	if err != nil {
		return c, fmt.Errorf("%s is not an NDN certificate, such as ndnsec cert-dump writes: %w", path, err)
	}
	return c, nil
}

// ParseCertificate reads what ReadCertificate does. The certificate's own signature
// is not checked: the operator who lists it is its authority.
func ParseCertificate(content []byte) (c Certificate, err error) {
	wire := content
	if len(content) > 0 && content[0] != ndn.TypeData {
		wire, err = base64.StdEncoding.DecodeString(strings.Join(strings.Fields(string(content)), ""))
		if err != nil {
			return c, err
		}
	}
	var data ndn.Data
	if err := data.Parse(wire); err != nil {
		return c, err
	}
	if data.Name.Count() < 4 || string(data.Name.At(-4).Value()) != "KEY" || data.ContentType != contentKey {
		return c, errors.New("it must be Data of content type KEY, named IDENTITY/KEY/ID/ISSUER/VERSION")
	}
	c.KeyName = data.Name.Prefix(-2)
	c.NotBefore, c.NotAfter, err = protocol.ParseValidity(data.SignatureInfo)
	if err != nil {
		return c, err
	}
	c.key, err = x509.ParsePKIXPublicKey(data.Content)
	if err != nil {
		return c, err
	}
	switch key := c.key.(type) {
	case *ecdsa.PublicKey, ed25519.PublicKey:
		return c, nil
	case *rsa.PublicKey:
		if key.N.BitLen() >= minRSABits {
			return c, nil
		}
	}
	return c, fmt.Errorf("its key must be ECDSA, Ed25519, or RSA of at least %d bits", minRSABits)
}

func (c *Certificate) verifies(signatureType uint64, message, signature []byte) bool {
	digest := sha256.Sum256(message)
	switch key := c.key.(type) {
	case *ecdsa.PublicKey:
		return signatureType == ndn.SignatureECDSA && ecdsa.VerifyASN1(key, digest[:], signature)
	case *rsa.PublicKey:
		return signatureType == ndn.SignatureRSA && rsa.VerifyPKCS1v15(key, crypto.SHA256, digest[:], signature) == nil
	case ed25519.PublicKey:
		return signatureType == ndn.SignatureEd25519 && ed25519.Verify(key, message, signature)
	}
	return false
}
