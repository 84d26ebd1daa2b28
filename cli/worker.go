package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/sweep/dispatch"
)

func newWorkerCommand(a *process) *cobra.Command {
	var child bool
	var worker dispatch.Worker
	access := &worker.Access
	cmd := &cobra.Command{
		Use:   "worker --nats URL",
		Short: "Do the runs of sweeps that are queued on a NATS server",
		Long: `Takes runs from the NATS server of "namefold sweep --nats" or "--serve-nats", until it is
stopped. The scenario and its inputs come from the server too. It declines the jobs of other
versions of namefold. Ctrl-C hands its runs back to the queue.`,
		Example: `  namefold worker --nats nats://127.0.0.1:4222
  NATS_TOKEN=secret namefold worker --nats nats://head:4222 --jobs 0 --idle 5m`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if child {
				signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP) // the parent gets them too, and decides
				records := os.Stdout
				os.Stdout = os.Stderr // or what a program's own code prints would be read as a record
				return dispatch.ServeRuns(a.stdin, records, sim.Options{Extensions: a.options.Extensions})
			}
			readAccessEnvironment(cmd)
			access.URL = cmp.Or(access.URL, os.Getenv("NATS_URL"))
			if access.URL == "" {
				return usageErrorf("--nats URL is missing")
			}
			if worker.Parallel < 0 || worker.Idle < 0 {
				return usageErrorf("--jobs and --idle cannot be negative")
			}
			return a.work(cmd.Context(), worker)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&worker.Parallel, "jobs", 1, "do `N` runs at a time; 0 is one for each core")
	flags.StringVar(&worker.Scratch, "scratch", "", "make the scratch folder for inputs in `DIR` (default: the system's temporary folder)")
	flags.DurationVar(&worker.Idle, "idle", 0, "stop after this `TIME` without a job (default: never)")
	flags.DurationVar(&access.Wait, "wait", 20*time.Second, "at the start, wait this `TIME` for the server to come up")
	addAccessFlags(cmd, access, "take jobs from the NATS server at `URL` ($NATS_URL)")
	flags.BoolVar(&child, "child", false, "do the runs that a parent process sends")
	cmd.Flag("child").Hidden = true
	return cmd
}

func (a *process) work(ctx context.Context, worker dispatch.Worker) error {
	a.allowStopTime(10 * time.Second)
	ctx, worker.Log = a.logUntilUnread(ctx)
	worker.Program = a.thisProgram()
	tally, err := worker.Work(ctx)
	if cause := context.Cause(ctx); errors.Is(cause, syscall.EPIPE) {
		return cause
	} else if err != nil {
		return err
	}
	if a.json {
		return a.printJSON(tally)
	}
	a.printf("Runs done: %s. Failed tries: %s.\n", formatCount(tally.Done), formatCount(tally.Failed))
	return nil
}

// logUntilUnread returns a log on standard error, and a context that ends when its reader
// leaves. SIGPIPE would end a worker with its jobs not handed back and its scratch folder in place.
func (a *process) logUntilUnread(ctx context.Context) (context.Context, func(message string)) {
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := context.WithCancelCause(ctx)
	return ctx, func(message string) {
		if _, err := fmt.Fprintln(a.stderr, "namefold:", message); errors.Is(err, syscall.EPIPE) {
			stop(err)
		}
	}
}

// accessVariables has the environment variables that stand in for flags, as in the nats command.
var accessVariables = map[string]string{
	"user": "NATS_USER", "password": "NATS_PASSWORD", "token": "NATS_TOKEN", "creds": "NATS_CREDS", "nkey": "NATS_NKEY",
	"tlscert": "NATS_CERT", "tlskey": "NATS_KEY", "tlsca": "NATS_CA",
}

func addAccessFlags(cmd *cobra.Command, access *dispatch.Access, urlUsage string) {
	flags := cmd.Flags()
	add := func(value *string, name, usage string) {
		flags.StringVar(value, name, "", usage+" ($"+accessVariables[name]+")")
	}
	flags.StringVar(&access.URL, "nats", "", urlUsage)
	add(&access.User, "user", "NATS user `NAME`, or a token")
	add(&access.Password, "password", "NATS `PASSWORD`")
	add(&access.Token, "token", "NATS `TOKEN`")
	add(&access.Creds, "creds", "NATS credentials `FILE`")
	add(&access.NKey, "nkey", "NATS NKey seed `FILE`")
	add(&access.TLSCert, "tlscert", "TLS certificate `FILE`")
	add(&access.TLSKey, "tlskey", "TLS private key `FILE`")
	add(&access.TLSCA, "tlsca", "TLS certificate authority `FILE`")
	flags.BoolVar(&access.TLSFirst, "tlsfirst", false, "do the TLS handshake before the NATS server's greeting")
	flags.StringVar(&access.Domain, "js-domain", "", "JetStream `DOMAIN`")
}

// readAccessEnvironment fills in the flags that were not given. As defaults, secrets would show in the help.
func readAccessEnvironment(cmd *cobra.Command) {
	for name, variable := range accessVariables {
		if flag := cmd.Flag(name); !flag.Changed {
			_ = flag.Value.Set(os.Getenv(variable)) // any string will do
		}
	}
}

// executable is this program's file. On Linux it stays so even if the file is replaced meanwhile.
func executable() string {
	const running = "/proc/self/exe"
	if _, err := os.Stat(running); err == nil {
		return running
	}
	path, _ := os.Executable()
	return cmp.Or(path, os.Args[0])
}

func (a *process) thisProgram() dispatch.Program {
	return dispatch.Program{Version: a.sweepVersion(), Child: func() *exec.Cmd {
		return &exec.Cmd{Path: executable(), Args: []string{os.Args[0], "worker", "--child"}}
	}}
}

// sweepVersion is the program's version. Where that does not pin down the source, a digest of the program is added.
func (a *process) sweepVersion() string {
	version := a.version()
	if version != "devel" && !strings.HasSuffix(version, "+dirty") {
		return version
	}
	file, err := os.Open(executable())
	if err != nil {
		return version
	}
	defer file.Close()
	sum := sha256.New()
	_, _ = io.Copy(sum, file)
	return fmt.Sprintf("%s.%x", version, sum.Sum(nil)[:4])
}
