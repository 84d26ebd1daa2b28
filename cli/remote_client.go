package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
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
	url, table    string
	cache, maxAge string
}

func addRemoteFlags(cmd *cobra.Command) *remoteFlags {
	f := &remoteFlags{cache: "16MiB", maxAge: "1s"}
	cmd.Flags().StringVar(&f.url, "remote", "", "the Redis or Valkey server: a redis://, rediss:// or unix:// `URL` (default $"+remoteVariable+")")
	cmd.Flags().StringVar(&f.table, "table", "", "the remote table's `NAME` (default routes, or categories for blocklists)")
	return f
}

func addRemoteClientFlags(cmd *cobra.Command) *remoteFlags {
	f := addRemoteFlags(cmd)
	cmd.Flags().StringVar(&f.cache, "cache", f.cache, "`SIZE` of the local cache of a remote table")
	cmd.Flags().StringVar(&f.maxAge, "max-age", f.maxAge, "the longest `TIME` that an answer may lag behind the remote table")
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
		misplaced, hint = []string{"table", "cache", "max-age"}, "is for a remote table; give --remote URL in place of "+localFlag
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
	db, err := remote.Connect(ctx, f.address())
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
	return f.withServer(ctx, func(db redis.UniversalClient) error {
		// To the package, zero means the default.
		table, err := remote.Open(ctx, db, f.name(kind), remote.Options{CacheBytes: int(cmp.Or(cache, -1)), MaxAge: max(maxAge, 1)})
		if err != nil {
			return err
		}
		if holds := table.Info().Kind; holds != kind {
			return fmt.Errorf("remote table %s holds %q, not %s", f.name(kind), holds, kind)
		}
		return use(table)
	})
}
