package remote

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/testenv/redistest"
)

func TestErrorsShowNoSecret(t *testing.T) {
	host := strings.TrimPrefix(redistest.Start(t, "--requirepass", "right/#?").URL, "redis://")
	noAuth := strings.TrimPrefix(redistest.Start(t, "--rename-command", "AUTH", "", "--rename-command", "HELLO", "").URL, "redis://")
	for address, want := range map[string]string{
		"redis://hunter2@" + host:                                                 "a password follows a colon",
		"redis://:hunter2@" + host:                                                "WRONGPASS",
		"redis://:hunter2@" + noAuth:                                              "unknown command",
		"redis://" + host + "/0,password=hunter2":                                 "wrong path",
		"redis://" + host + "?dial_timeout=hunter2":                               "wrong value",
		"hunter2:hunter2@" + host:                                                 "no Redis URL",
		"unix://hunter2@" + t.TempDir() + "/none?max_retries=-1&dialer_retries=1": "cannot reach unix:///",
	} {
		if _, err := Connect(t.Context(), address); err == nil || strings.Contains(err.Error(), "hunter") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", address, err, want)
		}
	}
	// These are refused before any connection, which would go to the wrong host.
	for _, form := range []string{"redis://:*@" + host, "rediss://me:*@" + host + "/1", "unix://me:*@/none", "redis:me:*@" + host} {
		for _, password := range []string{"/hunter2", "?hunter2", "#hunter2", "12/hunter2", "12#hunter2", "hunter2/x", "%hunter2", "a@b/hunter2"} {
			address := strings.Replace(form, "*", password, 1)
			if _, err := parseAddress(address); err == nil || strings.Contains(err.Error(), "hunter") || !strings.Contains(err.Error(), "%2F") {
				t.Errorf("%s gives %v", address, err)
			}
		}
	}
	connect(t, "redis://:right%2F%23%3F@"+host+"/1?client_name=me@home")
	if opts, err := parseAddress("unix:///run/redis@1.sock"); err != nil || opts.Addr != "/run/redis@1.sock" {
		t.Errorf("a socket with an @ gives %v", err)
	}
}

func TestTheManualsPermissionsAreEnoughAndAMissingOneIsNamed(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../../docs/remote-tables.md")
	must(t, err)
	if !strings.Contains(string(manual), readPermissions) || !strings.Contains(string(manual), writePermissions) {
		t.Error("the manual lists other permissions")
	}
	as := func(servers []*redistest.Server, rules string) string {
		command := []any{"ACL", "SETUSER", "me", "reset", "on", ">pw", "~namefold:test:*"}
		for rule := range strings.FieldsSeq(rules) {
			command = append(command, rule)
		}
		for _, server := range servers {
			must(t, server.Client.Do(t.Context(), command...).Err())
		}
		return strings.Replace(servers[0].URL, "//", "//me:pw@", 1)
	}
	const both = readPermissions + " " + writePermissions
	cluster := redistest.StartCluster(t, 2)
	if _, err := Connect(t.Context(), as(cluster, both)); err == nil || !strings.Contains(err.Error(), "+cluster|slots") {
		t.Errorf("a user who may not ask for the slots gets %v", err)
	}
	for extra, servers := range map[string][]*redistest.Server{"": {redistest.Start(t)}, " +cluster|slots": cluster} {
		agreeWithTheModel(t, connect(t, as(servers, both+extra)), 300, LoadOptions{}, Options{})
		m := model{"/a": "east"}
		load(t, connect(t, as(servers, both+extra)), m.contents(), LoadOptions{})
		table, _ := open(t, connect(t, as(servers, readPermissions+extra)), Options{})
		m.check(t, table, "/a")
		as(servers, both+extra+" -hset")
		if err := table.Update(t.Context(), route("/b", "west")); err == nil || !strings.Contains(err.Error(), "+hset") {
			t.Errorf("a script without a permission gives %v", err)
		}
		must(t, Drop(t.Context(), connect(t, as(servers, both+extra)), "test"))
	}
}

// selfSigned writes a certificate for 127.0.0.1, its key, and a file with both.
func selfSigned(t *testing.T) (certFile, keyFile, bothFile string) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	template.Subject.CommonName = rand.Text()
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	write := func(blocks ...*pem.Block) string {
		var text []byte
		for _, block := range blocks {
			text = append(text, pem.EncodeToMemory(block)...)
		}
		path := filepath.Join(t.TempDir(), "file.pem")
		must(t, os.WriteFile(path, text, 0o600))
		return path
	}
	certBlock, keyBlock := &pem.Block{Type: "CERTIFICATE", Bytes: certificate}, &pem.Block{Type: "PRIVATE KEY", Bytes: key}
	return write(certBlock), write(keyBlock), write(certBlock, keyBlock)
}

func TestTLSWithAClientCertificate(t *testing.T) {
	serverCert, serverKey, _ := selfSigned(t)
	cert, key, both := selfSigned(t)
	url := redistest.StartTLS(t, serverCert, serverKey, cert) + "?max_retries=-1&dialer_retries=1"
	for files, want := range map[ConnectOptions]string{
		{CertFile: cert, KeyFile: key, CAFile: serverCert}: "",
		{CertFile: both, CAFile: serverCert}:               "",
		{CAFile: serverCert}:                               "requires a client certificate",
		{CertFile: both, CAFile: cert}:                     "unknown authority",
		{CertFile: cert, KeyFile: serverKey}:               "does not match",
		{CertFile: cert}:                                   "with the key in " + cert,
		{KeyFile: key}:                                     "without its certificate",
		{CAFile: key}:                                      key + " holds no PEM certificate",
	} {
		db, err := ConnectWith(t.Context(), url, files)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, want %q", files, err, want)
		}
		if err == nil {
			agreeWithTheModel(t, db, 20, LoadOptions{}, Options{})
			db.Close()
		}
	}
}
