package queue

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
)

// Nothing listens in this test.
func TestBeyondLoopbackNeedsAToken(t *testing.T) {
	for address, loopback := range map[string]bool{
		"127.0.0.1:4222": true, "127.1.2.3:0": true, "[::1]:4222": true,
		":4222": false, "0.0.0.0:4222": false, "[::]:4222": false, "192.0.2.1:4222": false,
	} {
		_, without := listenAddress(address, Access{})
		_, with := listenAddress(address, Access{Token: "t"})
		if (without == nil) != loopback || with != nil {
			t.Errorf("%s: %v without a token, %v with one", address, without, with)
		}
	}
}

func writeFile(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// selfSigned returns a certificate for 127.0.0.1 that is its own authority, and its key.
func selfSigned(t *testing.T) (cert, key string) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true,
	}
	certBytes, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	keyBytes, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return writeFile(t, "cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certBytes})),
		writeFile(t, "key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyBytes}))
}

func checkAccess(t *testing.T, access Access, admitted bool) {
	t.Helper()
	conn, err := Connect(t.Context(), access, nil)
	if err == nil {
		conn.Close()
	}
	if (err == nil) != admitted || err != nil && strings.Contains(err.Error(), "sesame") {
		t.Errorf("%+v: %v", access, err)
	}
}

func TestTokenAndTLS(t *testing.T) {
	t.Parallel()
	cert, key := selfSigned(t)
	for _, first := range []bool{false, true} {
		good := Access{Token: "sesame", TLSCert: cert, TLSKey: key, TLSCA: cert, TLSFirst: first}
		s, err := Serve("127.0.0.1:0", t.TempDir(), good, nil)
		must(t, err)
		t.Cleanup(s.Close)
		inside, err := s.Connect(t.Context())
		must(t, err)
		inside.Close()
		good.URL = s.URL()
		try := func(admitted bool, change func(*Access)) {
			t.Helper()
			access := good
			change(&access)
			checkAccess(t, access, admitted)
		}
		try(true, func(*Access) {})
		try(true, func(a *Access) { a.Token, a.User = "", "sesame" })
		try(true, func(a *Access) { a.Token, a.URL = "", strings.Replace(a.URL, "//", "//sesame@", 1) })
		try(false, func(a *Access) { a.Token, a.URL = "", strings.Replace(a.URL, "//", "//sesame2@", 1) })
		try(false, func(a *Access) { a.Token, a.URL = "", strings.Replace(a.URL, "//", "//sesame%@", 1) })
		try(false, func(a *Access) { a.Token = "" })
		try(false, func(a *Access) { a.TLSCA = "" })
		try(false, func(a *Access) { a.TLSCert, a.TLSKey = "", "" })
	}
}

func TestPasswordAndNKey(t *testing.T) {
	t.Parallel()
	pair, err := nkeys.CreateUser()
	must(t, err)
	public, _ := pair.PublicKey()
	seed, _ := pair.Seed()
	s, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, AuthTimeout: 30,
		Users: []*server.User{{Username: "lab", Password: "sesame"}}, Nkeys: []*server.NkeyUser{{Nkey: public}},
	})
	must(t, err)
	s.Start()
	defer s.Shutdown()
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	checkAccess(t, Access{URL: s.ClientURL(), User: "lab", Password: "sesame"}, true)
	checkAccess(t, Access{URL: s.ClientURL(), User: "lab", Password: "sesame2"}, false)
	checkAccess(t, Access{URL: s.ClientURL(), NKey: writeFile(t, "user.nk", seed)}, true)
}
