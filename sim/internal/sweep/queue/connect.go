package queue

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Access says how to reach a server. Its fields are the flags of the nats command.
type Access struct {
	URL string // several are joined by commas; each may carry user:password@ or token@

	User, Password string // a User without a Password is a token
	Token          string
	Creds, NKey    string // files

	TLSCert, TLSKey, TLSCA string // files
	TLSFirst               bool
	Domain                 string // of JetStream

	// Wait is how long to keep trying a server that does not answer at first.
	Wait time.Duration
}

func (a Access) token() string {
	if a.Token == "" && a.Password == "" {
		return a.User
	}
	return a.Token
}

func (a Access) options() (options []nats.Option, err error) {
	if (a.TLSCert == "") != (a.TLSKey == "") {
		return nil, errors.New("a TLS certificate and its key go together")
	}
	if a.token() != "" {
		options = append(options, nats.Token(a.token()))
	}
	if a.Password != "" {
		options = append(options, nats.UserInfo(a.User, a.Password))
	}
	if a.Creds != "" {
		options = append(options, nats.UserCredentials(a.Creds))
	}
	if a.NKey != "" {
		option, err := nats.NkeyOptionFromSeed(a.NKey)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", a.NKey, err)
		}
		options = append(options, option)
	}
	if a.TLSCert != "" {
		options = append(options, nats.ClientCert(a.TLSCert, a.TLSKey))
	}
	if a.TLSCA != "" {
		options = append(options, nats.RootCAs(a.TLSCA))
	}
	if a.TLSFirst {
		options = append(options, nats.TLSHandshakeFirst())
	}
	return options, nil
}

// Connection is a link to a server with JetStream. Once made, it outlasts the server's restarts.
type Connection struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	log     Log
	refusal atomic.Pointer[error] // the latest for lack of a permission
}

// Connect opens a connection.
func Connect(ctx context.Context, access Access, log Log) (*Connection, error) {
	address, err := hosts(access.URL)
	if err != nil {
		return nil, err
	}
	options, err := access.options()
	if err != nil {
		return nil, err
	}
	for deadline, first := time.Now().Add(access.Wait), true; ; first = false {
		c, err := connect(ctx, access.URL, access.Domain, log, options)
		if err == nil {
			return c, nil
		}
		dial, isNetwork := errors.AsType[*net.OpError](err)
		if absent := errors.Is(err, nats.ErrNoServers) || isNetwork && dial.Op == "dial"; !absent || time.Now().After(deadline) {
			return nil, fmt.Errorf("cannot use NATS at %s: %w", address, err)
		}
		if first {
			log.printf("no NATS server answers at %s; trying for %v", address, access.Wait)
		}
		if !pause(ctx, retryTime) {
			return nil, ctx.Err()
		}
	}
}

func connect(ctx context.Context, url, domain string, log Log, options []nats.Option) (_ *Connection, err error) {
	c := &Connection{log: log}
	c.conn, err = nats.Connect(url, append(options,
		nats.Name("namefold"), nats.MaxReconnects(-1), nats.ReconnectWait(2*retryTime), nats.ReconnectJitter(retryTime, time.Second),
		nats.PingInterval(20*time.Second), nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { log.printf("lost the NATS server; waiting for it to return") }),
		nats.ReconnectHandler(func(*nats.Conn) { log.printf("the NATS server is back") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.noteError(err) }),
	)...)
	if err != nil {
		return nil, err
	}
	if domain != "" {
		c.js, err = jetstream.NewWithDomain(c.conn, domain)
	} else {
		c.js, err = jetstream.New(c.conn)
	}
	if err == nil {
		err = c.persistFor(ctx, electionTime, func(ctx context.Context) error {
			_, err := c.js.AccountInfo(ctx)
			return err
		})
	}
	if errors.Is(err, jetstream.ErrJetStreamNotEnabled) {
		err = errors.New("it has no JetStream; start the server with -js")
	}
	if err != nil {
		c.conn.Close()
		return nil, err
	}
	return c, nil
}

func (c *Connection) noteError(err error) {
	c.log.printf("%v", err)
	// A worker can do without roll calls.
	if errors.Is(err, nats.ErrPermissionViolation) && !strings.Contains(err.Error(), rollCallPrefix) {
		c.refusal.Store(&err)
	}
}

// Close sends what is buffered, and ends the connection.
func (c *Connection) Close() { c.conn.Close() }
