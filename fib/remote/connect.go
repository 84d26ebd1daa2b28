package remote

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

// ConnectOptions names the PEM files for a rediss:// server. The zero value
// presents no certificate and trusts the system's authorities.
type ConnectOptions struct {
	// CertFile is the client's certificate, which Redis requires by default.
	CertFile string
	// KeyFile is that certificate's private key, if it is not in CertFile.
	KeyFile string
	// CAFile holds the authorities to trust, in place of the system's.
	CAFile string
}

// Connect reaches the server at a URL such as redis://user:password@host:6379/0,
// rediss://… for TLS, or unix:///path. If that server is part of a cluster, the
// client serves the whole cluster. The caller closes it. An error never shows the
// URL's user or password.
func Connect(ctx context.Context, address string) (redis.UniversalClient, error) {
	return ConnectWith(ctx, address, ConnectOptions{})
}

// ConnectWith is [Connect] with certificates.
func ConnectWith(ctx context.Context, address string, files ConnectOptions) (redis.UniversalClient, error) {
	opts, err := parseAddress(address)
	if err != nil {
		return nil, err
	}
	if err := files.apply(opts.TLSConfig); err != nil {
		return nil, err
	}
	// Lookups need none of what the newer protocol adds.
	opts.Protocol, opts.ContextTimeoutEnabled = 2, true
	opts.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	single := redis.NewClient(opts)
	clustered, err := probe(ctx, single)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot reach %s: %w", publicAddress(opts), explainRefusal(err, opts)), single.Close())
	}
	if !clustered {
		return single, nil
	}
	return redis.NewClusterClient(&redis.ClusterOptions{
		Addrs: []string{opts.Addr}, Username: opts.Username, Password: opts.Password, TLSConfig: opts.TLSConfig,
		DialTimeout: opts.DialTimeout, ReadTimeout: opts.ReadTimeout, WriteTimeout: opts.WriteTimeout,
		DialerRetries: opts.DialerRetries, DialerRetryTimeout: opts.DialerRetryTimeout,
		Protocol: opts.Protocol, ContextTimeoutEnabled: true, MaintNotificationsConfig: opts.MaintNotificationsConfig,
	}), single.Close()
}

// apply reads the files into config, which is nil for a URL without TLS.
func (o ConnectOptions) apply(config *tls.Config) error {
	switch {
	case o == ConnectOptions{}:
		return nil
	case config == nil:
		return errors.New("certificates are for TLS, and the server's URL does not begin with rediss://")
	case o.KeyFile != "" && o.CertFile == "":
		return fmt.Errorf("the key %s is given without its certificate", o.KeyFile)
	}
	if o.CertFile != "" {
		keyFile := cmp.Or(o.KeyFile, o.CertFile)
		certificate, err := tls.LoadX509KeyPair(o.CertFile, keyFile)
		if err != nil {
			return fmt.Errorf("client certificate %s with the key in %s: %w", o.CertFile, keyFile, err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	if o.CAFile != "" {
		authorities, err := os.ReadFile(o.CAFile)
		if err != nil {
			return fmt.Errorf("certificate authority: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return fmt.Errorf("certificate authority: %s holds no PEM certificate", o.CAFile)
		}
	}
	return nil
}

// probe checks that the server answers, and reports whether it is part of a cluster.
func probe(ctx context.Context, server *redis.Client) (clustered bool, err error) {
	if err := server.Ping(ctx).Err(); err != nil {
		return false, err
	}
	err = server.ClusterSlots(ctx).Err() //nolint:staticcheck // deprecated, but it is what the cluster client will ask
	if _, refused := errors.AsType[redis.Error](err); !refused {
		return err == nil, err
	}
	// A lone server refuses the question, and so does a node if the user may not
	// ask. HELLO tells them apart, and needs no permission. A server too old for it counts as alone.
	greeting, _ := server.Do(ctx, "HELLO").Slice()
	mode := slices.Index(greeting, "mode") + 1
	if mode == 0 || mode == len(greeting) || greeting[mode] != "cluster" {
		return false, nil
	}
	if server.ClusterShards(ctx).Err() != nil {
		return false, fmt.Errorf("it is part of a cluster, where the user needs the permission +cluster|slots: %w", err)
	}
	return true, nil
}

// explainRefusal adds the likely cause to a failure to connect.
func explainRefusal(err error, opts *redis.Options) error {
	// A server that lacks AUTH quotes its arguments, the password among them.
	if command, _, quotes := strings.Cut(err.Error(), ", with args beginning with"); quotes {
		return errors.New(command)
	}
	if redis.IsAuthError(err) && opts.Password == "" {
		return fmt.Errorf("%w (a password follows a colon, as in redis://:PASSWORD@HOST)", err)
	}
	network, failed := errors.AsType[*net.OpError](err)
	if failed && network.Op != "dial" && !network.Timeout() && opts.TLSConfig != nil && len(opts.TLSConfig.Certificates) == 0 {
		return fmt.Errorf("%w (by default, Redis requires a client certificate)", err)
	}
	return err
}
