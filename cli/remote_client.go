package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/spf13/cobra"

	"github.com/namefold/namefold/fib/remote"
	"github.com/namefold/namefold/internal/units"
)

// remoteVariable may hold the server's URL, which keeps a password out of the process list.
const remoteVariable = "NAMEFOLD_REMOTE"

// maxCacheBytes is the limit of --cache.
const maxCacheBytes = 1 << 30

// remoteStopTime lets an interrupted command tidy up on the server.
const remoteStopTime = 10 * time.Second

// remoteFlags say which remote table a command works on.
type remoteFlags struct {
	url, table                  string
	cache, maxAge, failoverWait string
	tls                         remote.ConnectOptions
}

// addRemoteFlags is called once cmd.Args is set.
func addRemoteFlags(cmd *cobra.Command) *remoteFlags {
	f := &remoteFlags{cache: "16MiB", maxAge: "1s", failoverWait: remote.DefaultFailoverWait.String()}
	cmd.Flags().StringVar(&f.url, "remote", "", "the Redis or Valkey server: a redis://, rediss:// or unix:// `URL` (default $"+remoteVariable+")")
	cmd.Flags().StringVar(&f.table, "table", "", "the remote table's `NAME` (default routes, or categories for blocklists)")
	cmd.Flags().StringVar(&f.tls.CertFile, "tls-cert", "", "PEM `FILE` with the client certificate for a rediss:// server")
	cmd.Flags().StringVar(&f.tls.KeyFile, "tls-key", "", "PEM `FILE` with that certificate's key (default: the file of --tls-cert)")
	cmd.Flags().StringVar(&f.tls.CAFile, "tls-ca", "", "PEM `FILE` with the authorities that a rediss:// server is checked against (default: the system's)")
	cmd.Args = cobra.MatchAll(refuseServerURL, cmd.Args)
	return f
}

// refuseServerURL catches a URL that lacks its --remote, before an error quotes it with its password.
func refuseServerURL(_ *cobra.Command, args []string) error {
	for _, arg := range args {
		scheme, _, isURL := strings.Cut(arg, "://")
		if isURL && slices.Contains([]string{"redis", "rediss", "unix"}, strings.ToLower(scheme)) {
			return usageErrorf("a server's URL goes after --remote")
		}
	}
	return nil
}

func (f *remoteFlags) addFailoverFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.failoverWait, "failover-wait", f.failoverWait, "the longest `TIME` to wait for a Redis cluster to replace a node")
}

func addRemoteClientFlags(cmd *cobra.Command) *remoteFlags {
	f := addRemoteFlags(cmd)
	cmd.Flags().StringVar(&f.cache, "cache", f.cache, "`SIZE` of the local cache of a remote table")
	cmd.Flags().StringVar(&f.maxAge, "max-age", f.maxAge, "the longest `TIME` that an answer may lag behind the remote table")
	f.addFailoverFlag(cmd)
	return f
}

// chosen reports whether a command is to use a remote table and not the local
// source that localFlag names. It refuses the flags of the other kind of table.
func (f *remoteFlags) chosen(cmd *cobra.Command, local, localFlag string, localOnly ...string) (bool, error) {
	switch {
	case local != "" && f.url != "":
		return false, usageErrorf("give %s or --remote URL, not both", localFlag)
	case local == "" && f.address() == "":
		return false, usageErrorf("%s is missing, or --remote URL", localFlag)
	}
	misplaced, hint := localOnly, "is for a local table; give "+localFlag
	if local != "" {
		misplaced, hint = []string{"table", "cache", "max-age", "failover-wait", "tls-cert", "tls-key", "tls-ca"}, "is for a remote table; give --remote URL in place of "+localFlag
	}
	if at := slices.IndexFunc(misplaced, cmd.Flags().Changed); at >= 0 {
		return false, usageErrorf("--%s %s", misplaced[at], hint)
	}
	return local == "", nil
}

func (f *remoteFlags) address() string { return cmp.Or(f.url, os.Getenv(remoteVariable)) }

func (f *remoteFlags) name(kind remote.Kind) string { return cmp.Or(f.table, string(kind)) }

func (f *remoteFlags) withServer(ctx context.Context, use func(redis.UniversalClient) error) error {
	if f.address() == "" {
		return usageErrorf("--remote URL is missing")
	}
	logging.Disable() // what it would log comes back as errors
	db, err := remote.ConnectWith(ctx, f.address(), f.tls)
	if err != nil {
		return err
	}
	defer db.Close()
	return use(db)
}

func (f *remoteFlags) withTable(ctx context.Context, kind remote.Kind, use func(*remote.Table) error) error {
	cache, err := units.ParseBytes(f.cache)
	if err != nil || cache > maxCacheBytes {
		return usageErrorf("--cache %s: give a size of up to 1GiB, such as 64MiB", f.cache)
	}
	maxAge, err := units.ParseDuration(f.maxAge)
	if err != nil {
		return usageErrorf("--max-age: %v", err)
	}
	failoverWait, err := units.ParseDuration(f.failoverWait)
	if err != nil {
		return usageErrorf("--failover-wait: %v", err)
	}
	// To the package, zero means the default.
	opts := remote.Options{CacheBytes: int(cmp.Or(cache, -1)), MaxAge: max(maxAge, 1), FailoverWait: cmp.Or(failoverWait, -1)}
	return f.withServer(ctx, func(db redis.UniversalClient) error {
		table, err := remote.Open(ctx, db, f.name(kind), opts)
		if err != nil {
			return err
		}
		if holds := table.Info().Kind; holds != kind {
			return fmt.Errorf("remote table %s holds %q, not %s", f.name(kind), holds, kind)
		}
		return use(table)
	})
}
