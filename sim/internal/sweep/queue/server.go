package queue

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// Server is a NATS server with JetStream inside this process.
type Server struct {
	inner *server.Server
	token string
	url   string
	log   Log
}

// listenAddress resolves HOST:PORT once, so that what is checked is what is listened on.
func listenAddress(address string, access Access) (*net.TCPAddr, error) {
	if strings.ContainsAny(address, "@/") { // not quoted, since a URL may hold a secret
		return nil, errors.New("cannot serve NATS on a URL; write HOST:PORT, such as 127.0.0.1:4222, and give a token in NATS_TOKEN")
	}
	at, err := net.ResolveTCPAddr("tcp", address)
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot serve NATS: %w; write HOST:PORT, such as 127.0.0.1:4222", err)
	case access.Password != "" || access.Creds != "" || access.NKey != "":
		return nil, errors.New("the embedded NATS server takes a token; for passwords, NKeys or credentials files, run a server of your own")
	case !at.IP.IsLoopback() && access.token() == "":
		return nil, fmt.Errorf("serving NATS on %s would let anyone who can reach it run jobs and read inputs; set NATS_TOKEN or --token, or use 127.0.0.1", address)
	}
	return at, nil
}

func serverOptions(at *net.TCPAddr, store string, access Access) (options *server.Options, err error) {
	options = &server.Options{
		Host: "0.0.0.0", Port: at.Port, JetStream: true, StoreDir: store, NoSigs: true,
		Authorization: access.token(), AuthTimeout: 10, TLSTimeout: 10, TLSHandshakeFirst: access.TLSFirst,
	}
	if at.IP != nil {
		options.Host = (&net.IPAddr{IP: at.IP, Zone: at.Zone}).String()
	}
	if access.TLSCert == "" && access.TLSKey == "" && access.TLSCA == "" && !access.TLSFirst {
		return options, nil
	}
	if access.TLSCert == "" || access.TLSKey == "" {
		return nil, errors.New("to serve NATS with TLS, give both a certificate and its key")
	}
	options.TLS, options.TLSVerify = true, access.TLSCA != ""
	options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: access.TLSCert, KeyFile: access.TLSKey, CaFile: access.TLSCA, Verify: options.TLSVerify})
	return options, err
}

// Serve starts a server on address, HOST:PORT, that keeps its streams in the folder store. Port 0
// is any free one. Clients must bring the token of access, without which only loopback is served.
// Its TLS certificate is the server's, and with a TLSCA clients need certificates signed by that.
func Serve(address, store string, access Access, log Log) (*Server, error) {
	at, err := listenAddress(address, access)
	if err != nil {
		return nil, err
	}
	// The server would open the store first, perhaps under the feet of the one that has the port.
	probe, err := net.ListenTCP("tcp", at)
	if err != nil {
		return nil, fmt.Errorf("cannot serve NATS: %w", err)
	}
	probe.Close()
	options, err := serverOptions(at, store, access)
	if err != nil {
		return nil, err
	}
	if at.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	s := &Server{token: access.token(), log: log}
	s.inner, err = server.NewServer(options)
	if err != nil {
		return nil, err
	}
	if err := s.start(); err != nil {
		s.Close()
		return nil, err
	}
	s.url = clientURL(at, s.inner.Addr().(*net.TCPAddr).Port, options.TLS)
	if !at.IP.IsLoopback() && !options.TLS {
		log.printf("without TLS, the token and the inputs cross the network in the clear")
	}
	return s, nil
}

func (s *Server) start() error {
	logger := &serverLogger{log: s.log}
	s.inner.SetLogger(logger, false, false)
	s.inner.Start()
	for deadline := time.Now().Add(time.Minute); !s.inner.ReadyForConnections(retryTime); {
		if fatal := logger.fatal.Load(); fatal != nil {
			return fmt.Errorf("cannot serve NATS: %s", *fatal)
		}
		if time.Now().After(deadline) {
			return errors.New("cannot serve NATS: the server did not start within a minute")
		}
	}
	return nil
}

func clientURL(at *net.TCPAddr, port int, secure bool) string {
	scheme, host := "nats://", at.IP.String()
	if secure {
		scheme = "tls://"
	}
	if at.IP == nil || at.IP.IsUnspecified() {
		host, _ = os.Hostname()
	}
	return scheme + net.JoinHostPort(host, strconv.Itoa(port))
}

// URL is where workers find the server.
func (s *Server) URL() string { return s.url }

// Connect opens a connection within the process.
func (s *Server) Connect(ctx context.Context) (*Connection, error) {
	return connect(ctx, "", "", s.log, []nats.Option{nats.InProcessServer(s.inner), nats.Token(s.token), nats.Timeout(time.Minute)})
}

// Close stops the server.
func (s *Server) Close() {
	s.inner.Shutdown()
	s.inner.WaitForShutdown()
}

// serverLogger passes on the server's errors.
type serverLogger struct {
	log   Log
	fatal atomic.Pointer[string]
}

func (l *serverLogger) Fatalf(format string, v ...any) { l.fatal.Store(new(fmt.Sprintf(format, v...))) }
func (l *serverLogger) Errorf(format string, v ...any) {
	l.log.printf("NATS server: %q", fmt.Sprintf(format, v...))
}
func (*serverLogger) Warnf(string, ...any)   {}
func (*serverLogger) Noticef(string, ...any) {}
func (*serverLogger) Debugf(string, ...any)  {}
func (*serverLogger) Tracef(string, ...any)  {}
