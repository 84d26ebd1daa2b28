package trust

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/namefold/namefold/ndn"
)

// MaxSkew is how far a command's SignatureTime may be from the clock.
const MaxSkew = time.Minute

// The reasons to refuse a command.
var (
	ErrUnsigned  = errors.New("the command needs a signature with a SignatureTime, in packet format v0.3")
	ErrUntrusted = errors.New("the signature is not that of a trusted key")
	ErrSkew      = fmt.Errorf("the SignatureTime is more than %v from this router's clock", MaxSkew)
	ErrReplay    = errors.New("the SignatureTime is not after that of the key's last command, or the router's start")
)

// Verifier accepts each signed command once. It is not safe for concurrent use.
type Verifier struct {
	certificates []Certificate
	started      uint64            // commands from before it may have been accepted by an earlier process
	latest       map[string]uint64 // SignatureTime, by key name
}

// NewVerifier returns a verifier that refuses what was signed before now.
func NewVerifier(certificates []Certificate, now time.Time) *Verifier {
	return &Verifier{certificates: certificates, started: uint64(now.UnixMilli()), latest: map[string]uint64{}}
}

// Verify returns the name of the key that signed a parsed Interest.
func (v *Verifier) Verify(command *ndn.Interest, now time.Time) (key ndn.Name, err error) {
	var info ndn.SignatureInfo
	name, parameters := command.SignedPortion()
	if parameters == nil || info.Parse(command.SignatureInfo) != nil || info.UnixMilli == 0 {
		return nil, ErrUnsigned
	}
	if info.UnixMilli < uint64(now.Add(-MaxSkew).UnixMilli()) || info.UnixMilli > uint64(now.Add(MaxSkew).UnixMilli()) {
		return nil, ErrSkew
	}
	for _, c := range v.certificates {
		if !info.KeyName.HasPrefix(c.KeyName) || now.Before(c.NotBefore) || now.After(c.NotAfter) {
			continue
		}
		if info.UnixMilli < v.started || info.UnixMilli <= v.latest[string(c.KeyName)] {
			return nil, ErrReplay
		}
		if c.verifies(info.Type, slices.Concat(name, parameters), command.SignatureValue) {
			v.latest[string(c.KeyName)] = info.UnixMilli
			return c.KeyName, nil
		}
	}
	return nil, ErrUntrusted
}
